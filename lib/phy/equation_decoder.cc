// SPDX-License-Identifier: GPL-3.0-or-later
#include "phy/equation_decoder.h"
#include "kernels/viterbi.h"
#include "phy/framing.h"

namespace gr::pnc {

equation_decoder::equation_decoder(const network& net, llr_tap tap)
    : d_net(net),
      d_tap(std::move(tap)),
      d_demapper(net),
      d_code(make_code(net.layer_bits())),
      d_soft(d_code->batch() * padded(net.symbols())),
      d_words(d_code->batch() * net.word_bytes())
{
}

void equation_decoder::submit(std::uint64_t frame,
                              std::span<const observation> antennas,
                              std::span<const equation> wanted,
                              decoded_equations& known)
{
    if (wanted.empty()) {
        return;
    }
    const std::size_t row = padded(d_net.symbols());
    const auto llrs = d_demapper.llrs(antennas, wanted, known);
    for (std::size_t i = 0; i < wanted.size(); ++i) {
        submit(frame, wanted[i], llrs.subspan(i * row, row), known);
    }
}

void equation_decoder::submit(std::uint64_t frame,
                              equation g,
                              std::span<const float> llrs,
                              decoded_equations& known)
{
    if (d_tap) {
        d_tap(frame, g, llrs.first(d_net.symbols()));
    }
    quantise_llrs(llrs, std::span(d_soft).subspan(d_queue.size() * llrs.size()));
    d_queue.push_back({ frame, g, &known });
    if (d_queue.size() == d_code->batch()) {
        finish();
    }
}

void equation_decoder::finish()
{
    const std::size_t bytes = d_net.word_bytes();
    const auto words = std::span(d_words).first(d_queue.size() * bytes);
    d_code->decode(d_soft, words);
    for (std::size_t i = 0; i < d_queue.size(); ++i) {
        const auto& [frame, g, known] = d_queue[i];
        const auto word = words.subspan(i * bytes, bytes);
        if (word_is_valid(frame, g, word)) {
            known->add(g, word);
        }
    }
    d_queue.clear();
}

} // namespace gr::pnc
