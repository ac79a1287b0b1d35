// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/halves.h"
#include "detect/frame_decoder.h"
#include "schemes/parts/quantiser.h"

namespace gr::pnc {

/// The beams of one frame, as far as they have crossed.
class received_beams
{
public:
    bool empty() const { return d_beams.empty(); }
    /// False, and no change, unless the channel comes with a beam's first stage and with no other.
    bool add(const network& net, std::size_t ap, const beam_levels& stage);
    /// Each beam as an antenna, in the order of their first stages. They are copies, which a
    /// decoder may use up, and last until the next call.
    std::span<antenna_signal> as_antennas(const network& net);

private:
    struct entry {
        std::size_t ap;
        unsigned index;
        level_sum sum;
    };

    std::vector<entry> d_beams;
    std::vector<antenna_signal> d_antennas;
};

/// Decodes frames at the central unit, from the antennas or beams that have crossed the backhaul.
///
/// It takes each of them for one antenna of a single receiver,
///     z_i = sum_k h_ik x_k + n_i + e_i,
/// with the quantiser's error e_i as more noise. That holds where the n_i are independent, and is
/// an approximation for the e_i, which at few bits are neither Gaussian nor quite independent.
/// It starts from the frame's known words, and adds to them.
class central_receiver
{
public:
    central_receiver(const scheme& settings, decoding method);

    /// From the forwarded_samples of this round, which it uses up.
    void decode_samples(std::span<cpu_frame* const> frames, quantiser_fit fit);

    /// The frame and its beams must last until decode_queued().
    void queue(cpu_frame& frame, received_beams& beams);
    void decode_queued();

private:
    std::span<antenna_signal>
    gather(cpu_frame& frame, quantiser_fit fit, std::vector<antenna_signal>& memory) const;

    network d_net;
    frame_decoder d_decoder;
    std::vector<std::vector<antenna_signal>> d_antennas; // for each frame that is decoded at once
    std::vector<frame_decoder::job> d_jobs;
};

} // namespace gr::pnc
