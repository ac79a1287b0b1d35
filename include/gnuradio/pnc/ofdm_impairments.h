// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::pnc {

/// What simulated radios do to the OFDM waveform. Zero turns an impairment off.
struct ofdm_impairments {
    /// Access points are alternately this far slow and fast, in carrier and in sample clock.
    double clock_ppm = 0;
    /// The carrier frequency over the sample rate.
    double carrier_ratio = 1200;
    /// Between the first terminal and the last, in subcarrier spacings.
    double terminal_offset = 0;
    /// Each terminal's burst is late by a random time up to this many samples.
    double misalignment = 0;
    /// Samples from the first path to the last, which is 10 dB weaker. There is one a sample.
    int delay_spread = 0;
    /// Each burst reaches each access point after a random wait of up to this many samples.
    int gap = 0;
    /// Against the mean amplitude at the access point.
    double dc_offset = 0;
    /// Per I and Q. Full scale is six standard deviations of the mean signal, beyond the DC.
    int adc_bits = 0;
    /// The last access point's samples are this much weaker than the first one's.
    double gain_range_db = 0;
    /// In Hz. It turns a tapped delay line's times into samples.
    double sample_rate = 2e6;
};

} // namespace gr::pnc
