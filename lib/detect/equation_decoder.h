// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/layer_span.h"
#include "coding/network_code.h"

#include <functional>

namespace gr::pnc {

/// Sees the LLRs of every equation that a receiver tries to decode.
using llr_tap =
    std::function<void(std::uint64_t frame, const layer_set& g, std::span<const float> llrs)>;

/// Which of a frame's layers a window holds, in the window's order.
class window_layers
{
public:
    window_layers() = default;
    window_layers(const network& net, std::uint64_t frame, std::span<const int> terminals);

    std::span<const int> all() const { return { d_layers.data(), d_count }; }
    layer_set widen(equation g) const;

    const network* net = nullptr; ///< of the frame; it must outlive this
    std::uint64_t frame = 0;

private:
    std::array<int, max_layers> d_layers{};
    std::size_t d_count = 0;
};

/// Tries the likeliest `list_size` words of a row that has failed, unless it is hopeless.
bool search_list(channel_code& code,
                 std::span<const soft_bit> soft,
                 int list_size,
                 std::span<std::uint8_t> word,
                 const word_test& passes);

/// Where a word goes if it passes its CRC.
struct word_sink {
    layer_span* of_frame;
    decoded_equations* of_window = nullptr;
    equation in_window = 0;
};

/// Decodes equations of many frames side by side, to fill the decoder's vector lanes.
class equation_decoder
{
public:
    equation_decoder(const network& net, const receiver_settings& settings, llr_tap tap = {});

    /// Queues one padded row of LLRs, of a frame with this network. The word arrives at the latest
    /// in finish().
    void submit(const network& net,
                std::uint64_t frame,
                const layer_set& g,
                std::span<const float> llrs,
                word_sink sink);
    void finish();

private:
    struct attempt {
        std::uint32_t mask;
        layer_set g;
        word_sink sink;
    };

    network d_net;
    int d_list_size;
    llr_tap d_tap;
    code_set d_codes;
    channel_code* d_code = nullptr; // of the queue
    std::vector<std::uint8_t> d_padded;
    std::vector<attempt> d_queue;
    std::vector<soft_bit> d_soft;
    std::vector<std::uint8_t> d_words;
};

} // namespace gr::pnc
