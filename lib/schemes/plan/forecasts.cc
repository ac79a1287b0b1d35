// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/forecasts.h"

#include "coding/mcs.h"
#include "detect/information.h"
#include "detect/thresholds.h"

#include <algorithm>
#include <numeric>
#include <random>

namespace gr::pnc {
namespace {

constexpr std::size_t draw_count = 64;
constexpr std::size_t frames_made_up = 128;
constexpr std::size_t most_blocks = 64;
// How far off a mean may be: from the few draws alone, and where the receiver is an exact one.
constexpr float linear_doubt_db = 0.6F;
constexpr float exact_doubt_db = 2;
constexpr std::size_t aps_that_may_decode = 6;
// An access point is not told the MCS of a terminal that it hears below this mean SNR.
constexpr double least_told_snr = 0.1;

double bits_at(const network& net, const sinr_forecast& forecast, int mcs)
{
    const std::size_t size = mcs_table[mcs].bits / 2 - 1;
    return 8 * double(mcs_table[mcs].packet_bytes(net.symbols())) *
           chance_of_arrival(forecast.mean_db[size] - needed_sinr_db(mcs, net.symbols()),
                             forecast.spread_db[size]);
}

int best_mcs(const network& net, const sinr_forecast& forecast)
{
    std::pair best(0.0, 0);
    for (int mcs = 0; mcs <= forecast.most_mcs; ++mcs) {
        best = std::max(best, { bits_at(net, forecast, mcs), mcs });
    }
    return best.second;
}

} // namespace

sinr_forecast summarise(std::span<const sinr_draws> receivers, std::size_t blocks)
{
    sinr_forecast forecast;
    forecast.doubt_db = linear_doubt_db;
    blocks = std::min(blocks, most_blocks);
    std::vector<double> levels(frames_made_up);
    for (int bits = 2; bits <= max_bits_per_symbol; bits += 2) {
        std::ranges::fill(levels, 0);
        for (sinr_draws information : receivers) {
            for (double& value : information) {
                value = bicm_information(bits, 10 * std::log10(std::max(value, 1e-10)));
            }
            std::minstd_rand choice; // every receiver must meet the same blocks
            for (std::size_t frame = 0; frame < frames_made_up; ++frame) {
                double sum = information[frame % information.size()];
                for (std::size_t block = 1; block < blocks; ++block) {
                    sum += information[choice() % information.size()];
                }
                levels[frame] = std::max(levels[frame], sum / double(blocks));
            }
        }
        // The normal distribution that fits the lower half, where packets are lost.
        std::ranges::sort(levels);
        const double median = bicm_sinr_db(bits, levels[frames_made_up / 2]);
        forecast.mean_db[bits / 2 - 1] = float(median);
        forecast.spread_db[bits / 2 - 1] =
            float((median - bicm_sinr_db(bits, levels[frames_made_up / 8])) / 1.15);
    }
    return forecast;
}

std::vector<sinr_draws> sinrs_in(std::span<posterior> draws, terminal_set wanted, bool cancels)
{
    std::vector<sinr_draws> sinrs(draws[0].terminals());
    while (wanted != 0) {
        std::pair best(-HUGE_VAL, std::countr_zero(wanted));
        for_each_terminal(cancels ? wanted : 0, [&](int terminal) {
            double rate = 0;
            for (const posterior& draw : draws) {
                rate += std::log(float(1 + draw.sinr(terminal)));
            }
            best = std::max(best, { rate, terminal });
        });
        for (posterior& draw : draws) {
            sinrs[best.second].push_back(draw.sinr(best.second));
            if (cancels) {
                draw.fix(best.second);
            }
        }
        wanted &= ~only(best.second);
    }
    return sinrs;
}

std::vector<posterior> posteriors_of(const network& net,
                                     const channel_draws& draws,
                                     std::size_t first_ap,
                                     std::size_t aps,
                                     double quantiser_noise)
{
    const std::size_t terminals = net.terminals();
    std::vector<posterior> solved(draws.count());
    std::vector<posterior::value> rows;
    for (std::size_t draw = 0; draw < draws.count(); ++draw) {
        rows.clear();
        for (std::size_t ap = first_ap; ap < first_ap + aps; ++ap) {
            for (auto rest = draws.at(draw, ap); !rest.empty(); rest = rest.subspan(terminals)) {
                double power = 1;
                for (const sample gain : rest.first(terminals)) {
                    power += std::norm(gain);
                }
                const double scale = 1 / std::sqrt(1 + quantiser_noise * power);
                for (const sample gain : rest.first(terminals)) {
                    rows.push_back(posterior::value(gain) * scale);
                }
            }
        }
        solved[draw].reset(terminals, rows);
    }
    return solved;
}

std::vector<std::size_t>
strongest_aps(const network& net, const channel_draws& draws, int terminal, std::size_t most)
{
    std::vector<std::size_t> aps(net.aps());
    std::iota(aps.begin(), aps.end(), 0);
    std::ranges::stable_sort(aps, std::greater(),
                             [&](std::size_t ap) { return draws.snr(ap, terminal); });
    aps.resize(std::min(most, aps.size()));
    return aps;
}

drop_plan forecast_at_aps(const network& net, const drop_outlook& outlook, bool is_linear)
{
    const channel_draws draws(net, outlook.links, draw_count);
    std::vector<terminal_set> tried(net.aps());
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        for (const std::size_t ap : strongest_aps(net, draws, terminal, aps_that_may_decode)) {
            tried[ap] |= only(terminal);
        }
    }
    drop_plan plan;
    std::vector<std::vector<sinr_draws>> by_terminal(net.terminals());
    for (std::size_t ap = 0; ap < tried.size(); ++ap) {
        std::vector<posterior> solved = posteriors_of(net, draws, ap, 1);
        std::vector<sinr_draws> sinrs = sinrs_in(solved, tried[ap], false);
        for_each_terminal(tried[ap], [&](int terminal) {
            by_terminal[terminal].push_back(std::move(sinrs[terminal]));
        });
        terminal_set& told = plan.listens_to.emplace_back(tried[ap]);
        for (int terminal = 0; terminal < net.terminals(); ++terminal) {
            told |= draws.snr(ap, terminal) >= least_told_snr ? only(terminal) : 0;
        }
    }
    for (const auto& receivers : by_terminal) {
        sinr_forecast& own =
            plan.forecasts.emplace_back(summarise(receivers, outlook.timing.blocks(net)));
        own.doubt_db = is_linear ? own.doubt_db : exact_doubt_db;
    }
    // Each access point lists what it has, and each packet is asked for and named.
    const double listing = 8.0 * (2 + std::min(net.terminals(), 2 * net.antennas()));
    std::vector<std::size_t> aps;
    std::vector<double> links = outlook.link_bits;
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        links[aps.emplace_back(strongest_aps(net, draws, terminal, 1)[0])] -= bits_of_an_exchange;
    }
    fit_rates(net, plan.forecasts, aps,
              outlook.total_bits - listing * net.aps() - bits_of_an_exchange * net.terminals(),
              std::move(links));
    return plan;
}

drop_plan forecast_at_cpu(const network& net,
                          const drop_outlook& outlook,
                          bool is_linear,
                          bool cancels,
                          double quantiser_noise)
{
    std::vector<posterior> solved =
        posteriors_of(net, { net, outlook.links, draw_count }, 0, net.aps(), quantiser_noise);
    drop_plan plan;
    plan.listens_to.resize(net.aps());
    for (const sinr_draws& sinrs : sinrs_in(solved, first_terminals(net.terminals()), cancels)) {
        sinr_forecast& own =
            plan.forecasts.emplace_back(summarise({ &sinrs, 1 }, outlook.timing.blocks(net)));
        own.doubt_db = is_linear ? own.doubt_db : exact_doubt_db;
    }
    return plan;
}

double expected_bits(const network& net, const sinr_forecast& forecast)
{
    return bits_at(net, forecast, best_mcs(net, forecast));
}

bool fit_rates(const network& net,
               std::span<sinr_forecast> forecasts,
               std::span<const std::size_t> aps,
               double total,
               std::vector<double> links)
{
    const auto cost = [&net](int mcs) {
        return 8.0 * mcs_table[mcs].bits * double(mcs_table[mcs].word_bytes(net.symbols()));
    };
    std::vector<int> chosen;
    for (std::size_t k = 0; k < forecasts.size(); ++k) {
        const double bits = cost(chosen.emplace_back(best_mcs(net, forecasts[k])));
        total -= bits;
        links[aps[k]] -= bits;
    }
    const std::vector<int> unlimited = chosen;
    const bool is_total_short = total < 0;
    std::vector<bool> is_link_short;
    is_link_short.reserve(links.size());
    for (const double left : links) {
        is_link_short.push_back(left < 0);
    }
    while (true) {
        std::pair best(HUGE_VAL, chosen.size());
        for (std::size_t k = 0; k < chosen.size(); ++k) {
            if (const int mcs = chosen[k]; mcs > 0 && std::min(total, links[aps[k]]) < 0) {
                const double loss =
                    bits_at(net, forecasts[k], mcs) - bits_at(net, forecasts[k], mcs - 1);
                best = std::min(best, { loss / (cost(mcs) - cost(mcs - 1)), k });
            }
        }
        if (best.second == chosen.size()) {
            break;
        }
        int& mcs = chosen[best.second];
        const double saved = cost(mcs) - cost(mcs - 1);
        --mcs;
        total += saved;
        links[aps[best.second]] += saved;
    }
    for (std::size_t k = 0; k < chosen.size(); ++k) {
        forecasts[k].most_mcs =
            is_total_short || is_link_short[aps[k]] ? chosen[k] : forecasts[k].most_mcs;
    }
    return chosen != unlimited;
}

} // namespace gr::pnc
