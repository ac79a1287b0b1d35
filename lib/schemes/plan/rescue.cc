// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/rescue.h"

#include <algorithm>
#include <numeric>

namespace gr::pnc {
namespace {

// With more blocks, a request has one variance for all.
constexpr std::size_t most_blocks_told = 16;
// A beam that gives less than this in its block is not ordered.
constexpr double least_gain = 0.1;

} // namespace

std::vector<rescue_planner::shortfall> rescue_planner::shortfalls(
    const cpu_frame& frame, std::span<const antenna_signal> antennas, std::size_t blocks)
{
    const terminal_set missing = frame.missing(frame.known);
    d_receiver.listen(antennas);
    d_receiver.solve(d_receiver.has_few_blocks());
    const auto kept = d_receiver.kept();
    const auto cancel = [&](int k) {
        for (posterior& block : d_receiver.blocks()) {
            block.fix(k);
        }
    };
    std::vector<shortfall> found;
    const auto note = [&](int terminal, double sinr, std::vector<float> variances) {
        const double wanted = d_thresholds.of(*frame.net, terminal).needed *
                              std::pow(10, d_tuning.rescue_margin_db / 10);
        // The first has failed whatever its SINR, so it needs at least a little.
        const double bits =
            std::max(std::log2((1 + wanted) / (1 + sinr)), found.empty() ? 0.1 : 0.0);
        if (bits > 0) {
            const double mean =
                std::accumulate(variances.begin(), variances.end(), 0.0) / double(variances.size());
            if (blocks > most_blocks_told || variances.size() != blocks) {
                variances.assign(blocks > most_blocks_told ? 1 : blocks, float(mean));
            }
            found.push_back({ { terminal, std::move(variances) }, mean, bits * double(blocks) });
        }
    };
    std::vector<int> open;
    terminal_set unheard = missing;
    for (int k = 0; k < int(kept.size()); ++k) {
        unheard &= ~only(kept[k]);
        has(missing, kept[k]) ? open.push_back(k) : cancel(k);
    }
    while (!open.empty()) {
        const auto next = std::ranges::max_element(open, {}, [&](int k) {
            return d_receiver.sinr({ &k, 1 }) / d_thresholds.of(*frame.net, kept[k]).needed;
        });
        std::vector<float> variances;
        for (const posterior& block : d_receiver.blocks()) {
            variances.push_back(float(block.variance(*next)));
        }
        note(kept[*next], d_receiver.sinr({ &*next, 1 }), std::move(variances));
        cancel(*next);
        open.erase(next);
    }
    for_each_terminal(unheard,
                      [&](int terminal) { note(terminal, 0, std::vector<float>(blocks, 1)); });
    return found;
}

std::vector<rescue_order> rescue_planner::plan(const cpu_frame& frame,
                                               std::span<const antenna_signal> antennas,
                                               std::span<const spare_beams> spares,
                                               std::size_t blocks)
{
    std::vector<rescue_order> orders(spares.size());
    std::vector<double> spent(spares.size());
    double left = frame.bits_left;
    for (const shortfall& each : shortfalls(frame, antennas, blocks)) {
        // Each further beam of one access point is in a worse block.
        std::vector<double> snrs(spares.size());
        for (std::size_t ap = 0; ap < spares.size(); ++ap) {
            snrs[ap] =
                frame.aps[ap].present ? each.variance * spares[ap].snrs[each.lack.terminal] : 0;
        }
        std::vector<std::size_t> beams(spares.size());
        const auto cost = [&](std::size_t ap) {
            return spares[ap].bits + (spent[ap] == 0 ? bits_of_an_exchange : 0) +
                   (beams[ap] == 0 ? 8 * double(1 + each.lack.variances.size()) : 0);
        };
        const auto gain = [&](std::size_t ap) {
            return std::log2(1 + snrs[ap] * (1 - double(beams[ap]) / double(blocks)));
        };
        const std::vector<double> before = spent;
        double bits = each.bits;
        double price = 0;
        while (bits > 0) {
            std::pair best(0.0, std::size_t(0));
            for (std::size_t ap = 0; ap < spares.size(); ++ap) {
                if (snrs[ap] > 0 &&
                    cost(ap) <= std::min(left - price, frame.aps[ap].bits_left - spent[ap]) &&
                    gain(ap) >= least_gain) {
                    best = std::max(best, { gain(ap) / cost(ap), ap });
                }
            }
            if (best.first == 0) {
                break;
            }
            bits -= gain(best.second);
            price += cost(best.second);
            spent[best.second] += cost(best.second);
            ++beams[best.second];
        }
        // Bits that cannot bring a terminal near enough are kept for the next.
        if (bits > each.bits / 2) {
            spent = before;
            continue;
        }
        left -= price;
        for (std::size_t ap = 0; ap < spares.size(); ++ap) {
            if (beams[ap] > 0) {
                orders[ap].bits += double(beams[ap]) * spares[ap].bits;
                orders[ap].lacks.push_back(each.lack);
            }
        }
    }
    return orders;
}

} // namespace gr::pnc
