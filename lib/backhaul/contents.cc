// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/contents.h"
#include "coding/framing.h"
#include "detect/thresholds.h"

#include <algorithm>

namespace gr::pnc {

void word_list::add(const network& net, const layer_set& g, const layer_span& known)
{
    if (equations.empty()) {
        equations.reserve(4);
        words.reserve(4 * net.word_bytes());
    }
    equations.push_back(g);
    const std::size_t size = word_bytes_of(net, g);
    words.resize(words.size() + size);
    known.word_of(g, std::span(words).last(size));
}

void word_list::add_terminal(const network& net, int terminal, const layer_span& known)
{
    for_each_layer(net, terminal, [&](int layer) { add(net, layer_set::single(layer), known); });
}

bool learn_words(const network& net,
                 std::uint64_t frame,
                 std::span<const layer_set> equations,
                 std::span<const std::uint8_t> words,
                 layer_span& known)
{
    bool all_valid = true;
    for (std::size_t i = 0; !words.empty(); ++i) {
        const std::size_t size = i < equations.size() ? word_bytes_of(net, equations[i]) : 0;
        if (size == 0 || size > words.size()) {
            return false;
        }
        if (word_is_valid(crc_mask(frame, equations[i]), words.first(size))) {
            known.insert(equations[i], words.first(size));
        } else {
            all_valid = false;
        }
        words = words.subspan(size);
    }
    return all_valid;
}

const word_list* words_in(const any_reply& reply)
{
    return std::visit(
        []<class Reply>([[maybe_unused]] const Reply& held) -> const word_list* {
            if constexpr (std::is_base_of_v<word_list, Reply>) {
                return &held;
            } else {
                return nullptr;
            }
        },
        reply);
}

float faint_share(const network& net)
{
    // Where rates differ, the terminals that matter most here are not the weakest.
    const double needed = net.has_one_rate() ? needed_sinr(net) : 1;
    return float(std::min(0.005, 0.2 * needed / net.all_antennas()));
}

} // namespace gr::pnc
