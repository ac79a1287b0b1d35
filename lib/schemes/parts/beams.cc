// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/parts/beams.h"
#include "kernels/products.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

// The q above: about what a quantiser of four bits leaves.
constexpr double quantiser_share = 0.01;
// A terminal that adds less than this to the quantiser's noise is not worth avoiding.
constexpr double least_harm = 0.05;

} // namespace

channel_state beam::channel(const network& net, std::span<const antenna_signal> antennas) const
{
    if (weights.empty()) {
        return antennas[index].channel;
    }
    const channel_state& first = antennas[0].channel;
    const std::size_t terminals = net.terminals();
    channel_state sum{ 1, std::vector<sample>(first.gains.size()), {}, first.span };
    for (std::size_t i = 0; i < weights.size(); ++i) {
        const sample w = weights[i];
        const std::size_t row = i / antennas.size() * terminals;
        for (std::size_t k = row; k < row + terminals; ++k) {
            const sample h = antennas[i % antennas.size()].channel.gains[k];
            sum.gains[k] += sample(w.real() * h.real() - w.imag() * h.imag(),
                                   w.real() * h.imag() + w.imag() * h.real());
        }
    }
    return sum;
}

antenna_signal beam::signal(const network& net, std::span<const antenna_signal> antennas) const
{
    if (weights.empty()) {
        return antennas[index];
    }
    antenna_signal sum(net, channel(net, antennas));
    std::vector<const sample*> in;
    for (const antenna_signal& antenna : antennas) {
        in.push_back(antenna.samples().data());
    }
    for (std::size_t block = 0; block < sum.channel.tones(net); ++block) {
        add_products(std::span(weights).subspan(block * in.size()), in,
                     std::array{ sum.samples().data() }, sum.channel.symbols_of(net, block));
    }
    return sum;
}

std::vector<beam> beam_former::form(std::span<const antenna_signal> antennas, terminal_set targets)
{
    const bool can_steer = std::ranges::all_of(antennas, [&](const antenna_signal& antenna) {
        return antenna.channel.has_blocks_like(d_net, antennas[0].channel);
    });
    auto formed = can_steer && antennas.size() > 1 ? steer(antennas, targets)
                                                   : std::vector<beam>(antennas.size());
    for (unsigned index = 0; index < formed.size(); ++index) {
        formed[index].index = index;
    }
    return formed;
}

std::span<posterior::value> beam_former::row(std::size_t block, int terminal)
{
    return std::span(d_rows).subspan((block * d_net.terminals() + terminal) * d_scales.size(),
                                     d_scales.size());
}

/// Works out C, and returns the terminals that are strong enough for a beam.
terminal_set beam_former::load(std::span<const antenna_signal> antennas)
{
    d_scales.clear();
    for (const antenna_signal& antenna : antennas) {
        d_scales.push_back(antenna.channel.metric_scale(d_net) * std::sqrt(std::log(2.0)));
    }
    const std::size_t blocks = antennas[0].channel.tones(d_net);
    d_rows.resize(blocks * d_net.terminals() * antennas.size());
    d_filters.resize(blocks);
    for (posterior& filter : d_filters) {
        filter.reset(antennas.size());
    }
    terminal_set heard = 0;
    for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
        double total = 0;
        for (std::size_t block = 0; block < blocks; ++block) {
            const auto own = row(block, terminal);
            double snr = 0;
            for (std::size_t a = 0; a < own.size(); ++a) {
                const sample gain = antennas[a].channel.gains[block * d_net.terminals() + terminal];
                own[a] = d_scales[a] * std::conj(posterior::value(gain));
                snr += std::norm(own[a]);
            }
            if (quantiser_share * snr > least_harm) {
                d_filters[block].hear(own, quantiser_share);
            }
            total += snr;
        }
        heard |= total >= d_least_snr * double(blocks) ? only(terminal) : 0;
    }
    return heard;
}

std::vector<beam> beam_former::steer(std::span<const antenna_signal> antennas, terminal_set targets)
{
    targets &= load(antennas);
    std::vector<beam> formed;
    while (formed.size() < antennas.size()) {
        std::pair best(d_least_snr / 2, max_terminals);
        for_each_terminal(targets, [&](int terminal) {
            double sum = 0;
            for (std::size_t block = 0; block < d_filters.size(); ++block) {
                sum += d_filters[block].preview(row(block, terminal));
            }
            best = std::max(best, { sum / double(d_filters.size()), terminal });
        });
        if (best.second == max_terminals) {
            break;
        }
        aim(best.second, formed.emplace_back());
    }
    return formed;
}

void beam_former::aim(int terminal, beam& next)
{
    std::vector<posterior::value> direction(d_scales.size());
    for (std::size_t block = 0; block < d_filters.size(); ++block) {
        posterior& filter = d_filters[block];
        filter.preview(row(block, terminal));
        double length = 1e-300;
        for (const posterior::value part : filter.previewed()) {
            length += std::norm(part);
        }
        for (std::size_t a = 0; a < direction.size(); ++a) {
            direction[a] = std::conj(filter.previewed()[a]) / std::sqrt(length);
            next.weights.emplace_back(direction[a] * d_scales[a]);
        }
        filter.project_out(direction);
    }
}

} // namespace gr::pnc
