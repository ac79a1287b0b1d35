// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/equation_decoder.h"
#include "coding/framing.h"
#include "kernels/viterbi.h"

#include <cmath>
#include <numeric>

namespace gr::pnc {
namespace {

/// Whether the soft bits carry nearly as much information as the word. Below that a list
/// never finds it, and each try is a 2^-32 chance of passing a wrong one.
bool is_within_reach(std::span<const soft_bit> soft, int word_bits)
{
    static const auto information = [] {
        std::array<float, 128> bits{};
        for (std::size_t level = 0; level < bits.size(); ++level) {
            const double wrong = 1 / (1 + std::exp(double(level) / soft_bits_per_nat));
            bits[level] = float(1 + wrong * std::log2(wrong) + (1 - wrong) * std::log2(1 - wrong));
        }
        return bits;
    }();
    float sum = 0;
    for (const soft_bit level : soft) {
        sum += information[std::abs(level)];
    }
    return sum > 0.85F * float(word_bits);
}

} // namespace

bool search_list(channel_code& code,
                 std::span<const soft_bit> soft,
                 int list_size,
                 std::span<std::uint8_t> word,
                 const word_test& passes)
{
    return list_size > 1 && is_within_reach(soft, int(8 * word.size())) &&
           code.search(soft, list_size, word, passes);
}

window_layers::window_layers(const network& net,
                             std::uint64_t frame,
                             std::span<const int> terminals)
    : net(&net), frame(frame)
{
    for (const int terminal : terminals) {
        for_each_layer(net, terminal, [this](int layer) { d_layers[d_count++] = layer; });
    }
}

layer_set window_layers::widen(equation g) const
{
    layer_set wide;
    for (; g != 0; g &= g - 1) {
        wide.flip(d_layers[std::countr_zero(g)]);
    }
    return wide;
}

equation_decoder::equation_decoder(const network& net,
                                   const receiver_settings& settings,
                                   llr_tap tap)
    : d_net(net),
      d_list_size(settings.list_size),
      d_tap(std::move(tap)),
      d_codes(settings.iterations)
{
}

void equation_decoder::submit(const network& net,
                              std::uint64_t frame,
                              const layer_set& g,
                              std::span<const float> llrs,
                              word_sink sink)
{
    if (d_tap) {
        d_tap(frame, g, llrs.first(d_net.symbols()));
    }
    if (d_code == nullptr || !net.has_one_rate()) {
        channel_code& code = d_codes.of(net, g.lowest() / net.bits_per_symbol());
        if (&code != d_code) {
            finish();
            d_code = &code;
        }
    }
    const std::size_t at = d_queue.size() * llrs.size();
    d_soft.resize(std::max(d_soft.size(), at + llrs.size()));
    quantise_llrs(llrs, std::span(d_soft).subspan(at));
    d_queue.push_back({ crc_mask(frame, g), g, sink });
    if (d_queue.size() == d_code->batch()) {
        finish();
    }
}

void equation_decoder::finish()
{
    if (d_queue.empty()) {
        return;
    }
    const std::size_t bytes = d_code->word_bytes();
    d_words.resize(d_queue.size() * bytes);
    d_code->decode(d_soft, d_words, [this](std::size_t row, std::span<const std::uint8_t> guess) {
        return word_is_valid(d_queue[row].mask, guess);
    });
    for (std::size_t i = 0; i < d_queue.size(); ++i) {
        const attempt& job = d_queue[i];
        const auto word = std::span(d_words).subspan(i * bytes, bytes);
        const auto soft = std::span(d_soft).subspan(i * padded(d_net.symbols()), d_net.symbols());
        const auto passes = [&job](std::span<const std::uint8_t> guess) {
            return word_is_valid(job.mask, guess);
        };
        if (!passes(word) && !search_list(*d_code, soft, d_list_size, word, passes)) {
            continue;
        }
        if (job.sink.of_window != nullptr && bytes < d_net.word_bytes()) {
            d_padded.assign(word.begin(), word.end());
            d_padded.resize(d_net.word_bytes());
            job.sink.of_window->add(job.sink.in_window, d_padded);
        } else if (job.sink.of_window != nullptr) {
            job.sink.of_window->add(job.sink.in_window, word);
        }
        job.sink.of_frame->insert(job.g, word);
    }
    d_queue.clear();
}

} // namespace gr::pnc
