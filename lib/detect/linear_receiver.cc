// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/linear_receiver.h"
#include "detect/thresholds.h"
#include "kernels/products.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

// Double precision can invert a covariance whose noise is this far below its signal.
constexpr double noise_floor = 1e-7;
constexpr std::size_t judged_places = 6;
// Blocks fade independently, and each has to be solved anyway.
constexpr std::size_t judged_blocks = 32;
// A neighbour that explains less of the lead's variance is not worth its points.
constexpr double least_coupling = 0.02;

} // namespace

linear_receiver::linear_receiver(const network& net) : d_net(net)
{
    for (int terminal = 0; terminal < (net.has_one_rate() ? 1 : net.terminals()); ++terminal) {
        d_least_snr = std::min(d_least_snr, float(least_sinr(net, terminal)));
    }
}

std::span<const float> linear_receiver::listen(std::span<const antenna_signal> antennas)
{
    const std::size_t terminals = d_net.terminals();
    d_antennas = antennas;
    d_period = 1;
    d_powers.resize(antennas.size() * terminals);
    d_snrs.assign(terminals, 0);
    d_noises.clear();
    for (std::size_t a = 0; a < antennas.size(); ++a) {
        const channel_state& channel = antennas[a].channel;
        float* powers = &d_powers[a * terminals];
        const std::size_t tones = channel.tones(d_net);
        double signal = 0;
        for (std::size_t k = 0; k < terminals; ++k) {
            powers[k] = tones == 1 ? std::norm(channel.gains[k]) : channel.power(d_net, int(k));
            signal += powers[k];
        }
        d_noises.push_back(std::max({ double(channel.noise), noise_floor * signal, 1e-36 }));
        const auto per_noise = float(1 / d_noises[a]);
        for (std::size_t k = 0; k < terminals; ++k) {
            d_snrs[k] += powers[k] * per_noise;
        }
        const bool repeats =
            channel.drift.empty() && channel.span == 1 && (a == 0 || tones == d_period);
        d_period = repeats ? tones : d_net.symbols();
    }
    find_blocks();
    return d_snrs;
}

/// An antenna that hears nothing has crossed the backhaul as a constant channel.
void linear_receiver::find_blocks()
{
    d_span = 1;
    for (const antenna_signal& antenna : d_antennas) {
        d_span = std::max(d_span, antenna.channel.span);
    }
    const auto fits = [this](const antenna_signal& antenna) {
        return antenna.channel.span == d_span || antenna.channel.is_constant(d_net);
    };
    if (d_span > 1 && std::ranges::all_of(d_antennas, fits)) {
        d_period = (d_net.symbols() + d_span - 1) / d_span;
    } else {
        d_period = d_span > 1 ? d_net.symbols() : d_period;
        d_span = 1;
    }
}

void linear_receiver::solve(bool every_block)
{
    const std::size_t terminals = d_net.terminals();
    d_kept.clear();
    for (std::size_t k = 0; k < terminals; ++k) {
        if (d_snrs[k] >= d_least_snr) {
            d_kept.push_back(int(k));
        }
    }
    d_scales.clear();
    for (std::size_t a = 0; a < d_antennas.size(); ++a) {
        float faint = 0;
        for (std::size_t k = 0; k < terminals; ++k) {
            faint += d_snrs[k] >= d_least_snr ? 0 : d_powers[a * terminals + k];
        }
        d_scales.push_back(1 / std::sqrt(d_noises[a] + faint));
    }
    d_places.resize(every_block ? d_period
                                : std::min(d_period, d_span > 1 ? judged_blocks : judged_places));
    for (std::size_t i = 0; i < d_places.size(); ++i) {
        // The step of one more keeps the places off the same tone in every block.
        load_rows(((2 * i + 1) * d_period / (2 * d_places.size()) + (d_span > 1 ? 0 : i)) %
                  d_period);
        d_places[i].reset(d_kept.size(), d_rows);
    }
}

void linear_receiver::load_rows(std::size_t place)
{
    d_rows.resize(d_antennas.size() * d_kept.size());
    auto entry = d_rows.begin();
    for (std::size_t a = 0; a < d_antennas.size(); ++a) {
        const channel_state& channel = d_antennas[a].channel;
        const std::size_t symbol = place * d_span;
        const sample* row =
            &channel.gains[symbol / channel.span % channel.tones(d_net) * d_net.terminals()];
        for (const int k : d_kept) {
            const sample gain = channel.drift.empty() ? row[k] : channel.gain(d_net, symbol, k);
            *entry++ = posterior::value(gain) * d_scales[a];
        }
    }
}

double linear_receiver::sinr(std::span<const int> members) const
{
    // The flat channel of the same capacity.
    double product = 1;
    for (const posterior& place : d_places) {
        product *= 1 + std::max(0.0, members.size() == 1 ? place.sinr(members[0])
                                                         : place.lead_sinr(members));
    }
    return (d_places.size() == 1 ? product : std::pow(product, 1 / double(d_places.size()))) - 1;
}

/// The share of k's variance that is due to j.
double linear_receiver::coupling(int k, int j) const
{
    double sum = 0;
    for (const posterior& place : d_places) {
        sum += place.coupling(k, j) / std::max(place.variance(k), 1e-15);
    }
    return sum / double(d_places.size());
}

std::vector<int> linear_receiver::members_around(int lead, terminal_set barred, int most) const
{
    std::vector<int> members{ lead };
    while (int(members.size()) < most) {
        std::pair best(least_coupling, -1);
        for (int k = 0; k < int(d_kept.size()); ++k) {
            if (!has(barred, d_kept[k]) && std::ranges::find(members, k) == members.end()) {
                best = std::max(best, { coupling(lead, k), k });
            }
        }
        if (best.second < 0) {
            break;
        }
        members.push_back(best.second);
    }
    return members;
}

void linear_receiver::isolate(std::span<const window> windows)
{
    d_out.clear();
    for (const window& wanted : windows) {
        wanted.result->resize(std::min(wanted.members.size(), d_antennas.size()));
        for (antenna_signal& antenna : *wanted.result) {
            antenna.clear(d_net);
            antenna.channel.noise = 1;
            antenna.channel.gains.resize(d_period * wanted.members.size());
            antenna.channel.drift.clear();
            antenna.channel.span = d_span;
            d_out.push_back(antenna.samples().data());
        }
    }
    d_in.clear();
    for (const antenna_signal& antenna : d_antennas) {
        d_in.push_back(antenna.samples().data());
    }
    if (d_period == 1) {
        isolate_constant(windows);
    } else if (!windows.empty() && d_span > 1) {
        isolate_blocks(windows);
    } else if (!windows.empty()) {
        isolate_varying(windows);
    }
}

/// Sets the window's gains at one place, and appends its filters to d_weights.
void linear_receiver::isolate_here(const posterior& solved, const window& wanted, std::size_t place)
{
    const std::size_t members = wanted.members.size();
    d_gains.resize(wanted.result->size() * members);
    d_filters.resize(wanted.result->size() * d_in.size());
    solved.isolate(wanted.members, d_rows, d_gains, d_filters);
    for (std::size_t i = 0; i < wanted.result->size(); ++i) {
        for (std::size_t j = 0; j < members; ++j) {
            (*wanted.result)[i].channel.gains[place * members + j] =
                sample(d_gains[i * members + j]);
        }
        for (std::size_t a = 0; a < d_in.size(); ++a) {
            d_weights.emplace_back(d_filters[i * d_in.size() + a] * d_scales[a]);
        }
    }
}

void linear_receiver::isolate_constant(std::span<const window> windows)
{
    d_weights.clear();
    for (const window& wanted : windows) {
        isolate_here(d_places[0], wanted, 0);
    }
    add_products(d_weights, d_in, d_out, padded(d_net.symbols()));
}

void linear_receiver::estimate(std::size_t block,
                               std::span<const int> members,
                               std::span<sample* const> out)
{
    load_rows(block);
    d_in.clear();
    d_weights.resize(members.size() * d_antennas.size());
    for (std::size_t a = 0; a < d_antennas.size(); ++a) {
        d_in.push_back(d_antennas[a].samples().data());
        d_places[block].preview(std::span(d_rows).subspan(a * d_kept.size(), d_kept.size()));
        const auto filter = d_places[block].previewed();
        for (std::size_t i = 0; i < members.size(); ++i) {
            d_weights[i * d_antennas.size() + a] = sample(filter[members[i]] * d_scales[a]);
        }
    }
    add_products(d_weights, d_in, out, symbols_of(block));
}

symbol_range linear_receiver::symbols_of(std::size_t block) const
{
    const std::size_t end = padded(d_net.symbols());
    return { block * d_span, block + 1 == d_period ? end : (block + 1) * d_span };
}

void linear_receiver::isolate_blocks(std::span<const window> windows)
{
    const bool are_solved = d_places.size() == d_period;
    for (std::size_t block = 0; block < d_period; ++block) {
        load_rows(block);
        if (!are_solved) {
            d_here.reset(d_kept.size(), d_rows);
        }
        d_weights.clear();
        for (const window& wanted : windows) {
            isolate_here(are_solved ? d_places[block] : d_here, wanted, block);
        }
        add_products(d_weights, d_in, d_out,
                     windows[0].result->front().channel.symbols_of(d_net, block));
    }
}

void linear_receiver::isolate_varying(std::span<const window> windows)
{
    for (std::size_t place = 0; place < d_period; ++place) {
        load_rows(place);
        d_here.reset(d_kept.size(), d_rows);
        d_weights.clear();
        for (const window& wanted : windows) {
            isolate_here(d_here, wanted, place);
        }
        for (std::size_t t = place; t < d_net.symbols(); t += d_period) {
            for (std::size_t i = 0; i < d_weights.size(); ++i) {
                d_out[i / d_in.size()][t] += d_weights[i] * d_in[i % d_in.size()][t];
            }
        }
    }
}

} // namespace gr::pnc
