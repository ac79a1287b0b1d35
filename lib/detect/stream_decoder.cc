// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/stream_decoder.h"

#include "kernels/products.h"
#include "kernels/qam_llrs.h"
#include "kernels/signal.h"

#include <algorithm>

namespace gr::pnc {

stream_decoder::stream_decoder(const network& net, bool cancels, bool whole_packets)
    : d_cancels(cancels), d_whole_packets(whole_packets), d_receiver(net), d_transmitter(net)
{
}

bool stream_decoder::decode(const network& net,
                            std::uint64_t frame,
                            std::span<const antenna_signal> antennas,
                            terminal_set wanted,
                            layer_span& known,
                            equation_decoder& decoder)
{
    const auto snrs = d_receiver.listen(antennas);
    if (!d_receiver.has_few_blocks()) {
        return false;
    }
    estimate(net, snrs, wanted, known.solved(net));
    const std::size_t row = padded(net.symbols());
    while (true) {
        // With XORs among what is known, one packet may give several.
        const terminal_set solved = known.solved(net);
        for (std::size_t place = d_streams.size(); place-- > 0;) {
            if (has(solved, d_streams[place].terminal)) {
                cancel(net, known, place);
            }
        }
        stream* best = nullptr;
        double best_margin = 0;
        double best_sinr = 0;
        for (stream& each : d_streams) {
            const auto& levels = d_thresholds.of(net, each.terminal);
            const double sinr = d_receiver.sinr({ &each.index, 1 });
            if (sinr >= levels.least && sinr > worth_retrying * each.tried &&
                sinr / levels.needed > best_margin) {
                best = &each;
                best_margin = sinr / levels.needed;
                best_sinr = sinr;
            }
        }
        if (best == nullptr) {
            return true;
        }
        best->tried = best_sinr;
        demap(net, *best);
        for (int i = 0; i < net.bits_of(best->terminal); ++i) {
            const auto layer = layer_set::single(best->terminal * net.bits_per_symbol() + i);
            if (!known.contains(layer)) {
                decoder.submit(net, frame, layer, std::span(d_llrs).subspan(i * row, row),
                               { &known });
                decoder.finish();
            }
            if (d_whole_packets && !known.contains(layer)) {
                break;
            }
        }
    }
}

/// Sets the streams: the terminals that have a chance, and those that can be cancelled.
void stream_decoder::estimate(const network& net,
                              std::span<const float> snrs,
                              terminal_set wanted,
                              terminal_set solved)
{
    d_streams.clear();
    terminal_set hopeful = 0;
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        const bool is_open = has(wanted & ~solved, terminal) && net.bits_of(terminal) > 0;
        hopeful |=
            is_open && snrs[terminal] >= d_thresholds.of(net, terminal).least ? only(terminal) : 0;
    }
    if (hopeful == 0) {
        return;
    }
    d_receiver.solve(true);
    const auto kept = d_receiver.kept();
    std::vector<int> members;
    for (int k = 0; k < int(kept.size()); ++k) {
        if (has(hopeful | (d_cancels ? solved : 0), kept[k])) {
            members.push_back(k);
        }
    }
    const std::size_t row = padded(net.symbols());
    d_means.assign(members.size() * row, 0);
    d_rows.clear();
    for (const int k : members) {
        d_rows.push_back(&d_means[d_rows.size() * row]);
        d_streams.push_back({ kept[k], k, d_rows.back() });
    }
    for (std::size_t block = 0; block < d_receiver.blocks().size(); ++block) {
        d_receiver.estimate(block, members, d_rows);
    }
}

void stream_decoder::demap(const network& net, const stream& from)
{
    const std::size_t row = padded(net.symbols());
    d_variances.resize(row);
    for (std::size_t block = 0; block < d_receiver.blocks().size(); ++block) {
        const auto [begin, end] = d_receiver.symbols_of(block);
        std::fill(&d_variances[begin], d_variances.data() + end,
                  float(d_receiver.blocks()[block].variance(from.index)));
    }
    d_llrs.resize(net.bits_of(from.terminal) * row);
    qam_llrs({ from.mean, row }, d_variances, net.bits_of(from.terminal), d_llrs);
}

/// Takes a decoded stream off the list.
void stream_decoder::cancel(const network& net, const layer_span& known, std::size_t place)
{
    const stream done = d_streams[place];
    d_streams.erase(d_streams.begin() + std::ptrdiff_t(place));
    if (!d_cancels || d_streams.empty()) {
        return;
    }
    d_symbols.resize(padded(net.symbols()));
    d_transmitter.repeat(net, known, done.terminal, d_symbols);
    add_scaled({ done.mean, d_symbols.size() }, -1, d_symbols);
    const sample* surprise = d_symbols.data();
    d_rows.clear();
    for (const stream& each : d_streams) {
        d_rows.push_back(each.mean);
    }
    for (std::size_t block = 0; block < d_receiver.blocks().size(); ++block) {
        posterior& solved = d_receiver.blocks()[block];
        const double scale = solved.fix(done.index);
        d_weights.clear();
        for (const stream& each : d_streams) {
            d_weights.emplace_back(solved.previewed()[each.index] * scale);
        }
        add_products(d_weights, { &surprise, 1 }, d_rows, d_receiver.symbols_of(block));
    }
}

} // namespace gr::pnc
