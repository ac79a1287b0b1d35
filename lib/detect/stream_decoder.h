// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/transmitter.h"
#include "detect/equation_decoder.h"
#include "detect/linear_receiver.h"
#include "detect/thresholds.h"

namespace gr::pnc {

/// Decodes terminals that have an MCS one by one, each from its MMSE estimate: the one with the
/// most margin first.
///
/// With the posterior's mean m and covariance C, terminal k has m_k = (1 - C_kk) x_k + e, where e
/// has the variance C_kk (1 - C_kk). Once terminal j is decoded, the others gain as if it had been
/// subtracted from the samples:
///     m_k += C_kj (x_j - m_j) / C_jj.
/// So the antennas are filtered only once, however long the chain of cancellations.
class stream_decoder
{
public:
    /// With `whole_packets`, a terminal is left at its first layer that fails.
    stream_decoder(const network& net, bool cancels, bool whole_packets);

    /// False, with nothing done, if the channel is not constant or in a few blocks.
    bool decode(const network& net,
                std::uint64_t frame,
                std::span<const antenna_signal> antennas,
                terminal_set wanted,
                layer_span& known,
                equation_decoder& decoder);

private:
    struct stream {
        int terminal;
        int index; // among those that the receiver keeps
        sample* mean;
        double tried = 0; // its SINR at the last try
    };

    void estimate(const network& net,
                  std::span<const float> snrs,
                  terminal_set wanted,
                  terminal_set solved);
    void demap(const network& net, const stream& from);
    void cancel(const network& net, const layer_span& known, std::size_t place);

    bool d_cancels;
    bool d_whole_packets;
    linear_receiver d_receiver;
    transmitter d_transmitter;
    terminal_thresholds d_thresholds;
    std::vector<stream> d_streams; // that are still to be decoded or cancelled
    std::vector<sample> d_means;
    std::vector<sample> d_symbols;
    std::vector<sample> d_weights;
    std::vector<sample*> d_rows;
    std::vector<float> d_variances;
    std::vector<float> d_llrs;
};

} // namespace gr::pnc
