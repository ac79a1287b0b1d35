// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/beam_rows.h"

#include "algebra/require.h"
#include "kernels/products.h"
#include "schemes/plan/beam_chooser.h"
#include "schemes/plan/draws.h"

namespace gr::pnc {

void block_antennas::load(std::span<const antenna_signal> antennas)
{
    require(int(antennas.size()) <= d_net.antennas(), "beams and the quantiser take up to ",
            d_net.antennas(), " rows, as many as an access point has antennas, not ",
            antennas.size());
    const std::size_t terminals = d_net.terminals();
    const std::size_t count = antennas.empty() ? 1 : antennas[0].channel.tones(d_net);
    d_span = count == 1 ? d_net.symbols() : antennas[0].channel.span;
    d_scales.clear();
    d_in.clear();
    d_gains.assign(count * size(), 0);
    for (const antenna_signal& antenna : antennas) {
        require(
            antenna.channel.has_blocks_like(d_net, antennas[0].channel),
            "beams and their quantiser need a channel that is constant or has blocks, not OFDM");
        float signal = 0;
        for (const sample gain : antenna.channel.gains) {
            signal += std::norm(gain) / float(count);
        }
        const float scale =
            1 / std::sqrt(std::max({ antenna.channel.noise, least_noise_share * signal, 1e-36F }));
        for (std::size_t block = 0; block < count; ++block) {
            std::ranges::transform(
                std::span(antenna.channel.gains).subspan(block * terminals, terminals),
                &gains(block)[d_in.size() * terminals],
                [scale](sample gain) { return gain * scale; });
        }
        d_scales.push_back(scale);
        d_in.push_back(antenna.samples().data());
    }
}

std::size_t block_antennas::symbols_in(std::size_t block) const
{
    return std::min(d_span, d_net.symbols() - block * d_span);
}

std::span<sample> block_antennas::gains(std::size_t block)
{
    return std::span(d_gains).subspan(block * size(), size());
}

void block_antennas::add_block(std::span<const sample> weights,
                               terminal_set absent,
                               frame_beams& beams)
{
    const std::size_t block = beams.counts.size();
    const symbol_range part{ block * d_span, block * d_span + symbols_in(block) };
    beams.counts.push_back(int(weights.size()) / d_net.antennas());
    gains_of_beams(d_net, weights, gains(block), absent, beams.gains);
    d_row.resize(padded(d_net.symbols()));
    for (; !weights.empty(); weights = weights.subspan(d_net.antennas())) {
        std::array<sample, max_antennas_per_ap> scaled{};
        std::transform(d_scales.begin(), d_scales.end(), weights.begin(), scaled.begin(),
                       std::multiplies());
        const auto own = std::span(d_row).subspan(part.begin, part.end - part.begin);
        std::ranges::fill(own, 0);
        add_products(scaled, d_in, std::array{ d_row.data() }, part);
        beams.samples.insert(beams.samples.end(), own.begin(), own.end());
    }
}

void beam_stack::clear(std::size_t span)
{
    d_span = span;
    d_used = 0;
    d_filled.assign((d_net.symbols() + span - 1) / span, 0);
}

void beam_stack::add(const frame_beams& beams)
{
    const std::size_t terminals = d_net.terminals();
    const sample* gains = beams.gains.data();
    const sample* samples = beams.samples.data();
    for (std::size_t block = 0; block < d_filled.size(); ++block) {
        const std::size_t symbols = std::min(d_span, d_net.symbols() - block * d_span);
        for (int i = 0; i < beams.counts[block]; ++i, gains += terminals, samples += symbols) {
            antenna_signal& into = antenna(d_filled[block]++);
            std::copy_n(gains, terminals, &into.channel.gains[block * terminals]);
            std::copy_n(samples, symbols, &into.samples()[block * d_span]);
        }
    }
}

antenna_signal& beam_stack::antenna(std::size_t index)
{
    if (index == d_used) {
        d_antennas.resize(std::max(d_antennas.size(), ++d_used));
        antenna_signal& fresh = d_antennas[index];
        fresh.clear(d_net);
        fresh.channel.noise = 1;
        fresh.channel.gains.assign(d_filled.size() * d_net.terminals(), 0);
        fresh.channel.span = d_filled.size() > 1 ? d_span : 1;
    }
    return d_antennas[index];
}

} // namespace gr::pnc
