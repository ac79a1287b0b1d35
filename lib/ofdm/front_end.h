// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/fft.h"

#include <span>

namespace gr::pnc::ofdm {

/// Takes a burst's samples to subcarriers, under the present guess of its timing and offsets.
class front_end
{
public:
    /// Takes the DC offset and the scale from the `count` samples at `window`, where the first
    /// symbol's transform starts. Returns false if they do not vary.
    bool open(std::span<const sample> samples, std::size_t window, std::size_t count);

    void move_window(int samples) { d_window += samples; }
    std::size_t window() const { return d_window; }
    /// Radians a sample.
    void tune(double frequency);
    double frequency() const { return d_frequency; }
    /// The mean power of the samples that open() saw, in their own units. It is scaled to one.
    double power() const { return d_power; }

    fft_row bins(int symbol) const { return transform(symbol, 0); }
    /// `slip` moves this symbol's window, and the phase ramp that it causes is taken out.
    tone_row tones(int symbol, int slip = 0) const;

    /// What a DC offset of one, after scaling, adds to symbol 0; and its factor in another.
    tone_row dc_pattern() const;
    sample dc_phasor(int symbol) const { return phasor(-d_frequency * symbol * symbol_samples); }
    void remove_dc(sample scaled) { d_dc += scaled * float(std::sqrt(d_power)); }

private:
    fft_row transform(int symbol, int slip) const;

    std::span<const sample> d_samples;
    std::size_t d_window = 0;
    double d_frequency = 0;
    double d_power = 0;
    sample d_dc;
    fft_row d_mixer{};
};

} // namespace gr::pnc::ofdm
