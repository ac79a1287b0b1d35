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
    words.resize(words.size() + net.word_bytes());
    known.word_of(g, std::span(words).last(net.word_bytes()));
}

bool learn_words(const network& net,
                 std::uint64_t frame,
                 std::span<const layer_set> equations,
                 std::span<const std::uint8_t> words,
                 layer_span& known)
{
    bool all_valid = true;
    for (std::size_t i = 0; i < words.size() / net.word_bytes(); ++i) {
        const auto word = words.subspan(i * net.word_bytes(), net.word_bytes());
        if (word_is_valid(crc_mask(frame, equations[i]), word)) {
            known.insert(equations[i], word);
        } else {
            all_valid = false;
        }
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
    return float(std::min(0.005, 0.2 * needed_sinr(net) / net.all_antennas()));
}

} // namespace gr::pnc
