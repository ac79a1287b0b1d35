// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/layout.h"
#include <gnuradio/pnc/fading.h>
#include <gnuradio/pnc/ofdm_impairments.h>

#include <memory>

namespace gr::pnc::ofdm {

/// Throws std::invalid_argument for a value out of range.
void check(const ofdm_impairments& flaws);

/// Simulates everything between the terminals' bursts and the access points' samples.
/// Each frame has a slot of samples, which depends on the seed and the frame number alone.
class radio_channel
{
public:
    radio_channel(const network& net,
                  std::shared_ptr<const fading> channel,
                  double snr_db,
                  std::uint64_t seed,
                  const ofdm_impairments& flaws);

    std::size_t burst_samples() const { return d_burst; }
    std::size_t slot_samples() const { return d_slot; }

    /// The converters' full scale stays as it is.
    void set_noise(float variance) { d_noise = variance; }

    /// Takes each terminal's burst, and writes each access point's slot.
    void carry(std::uint64_t frame,
               std::span<const sample* const> bursts,
               std::span<sample* const> slots);

    /// The true gains of one frame, [ap][data tone][terminal], for the reference receiver only.
    std::vector<sample> true_gains(std::uint64_t frame);

private:
    void draw(std::uint64_t frame);
    void superimpose(int ap, std::size_t wait);
    void resample(double delay, double clock);
    void digitise(int ap, sample* out) const;

    network d_net;
    std::shared_ptr<const fading> d_channel;
    float d_noise;
    std::uint64_t d_seed;
    ofdm_impairments d_flaws;
    std::size_t d_burst;
    std::size_t d_slot;
    std::vector<float> d_mean_amplitudes;

    std::vector<std::vector<sample>> d_paths; // a matrix for each delay
    std::vector<double> d_chances;            // uniform: terminals' delays, then aps' waits
    std::vector<std::vector<sample>> d_sent;
    std::vector<sample> d_sum;
    std::vector<sample> d_heard;
};

} // namespace gr::pnc::ofdm
