// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/beam_chooser.h"

#include "schemes/plan/hermitian.h"
#include "schemes/plan/trellis.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::pnc {
namespace {

// What the quantiser with entropy coding needs over the rate-distortion bound.
constexpr double shaping = std::numbers::pi * std::numbers::e / 6 * trellis_error;
// A beam that tells of less power than this is never worth its gains.
constexpr float least_news = 0.01F;
// A finer quantiser gains under a hundredth of a decibel.
constexpr double least_distortion = 0.002;
// Candidates are ranked at this distortion, which is typical and matters little.
constexpr float usual_distortion = 0.15F;

double gain_of(double news, double distortion)
{
    return std::log2(float(1 + news / (1 + distortion)));
}
double cost_of(double power, double distortion)
{
    return std::log2(float(1 + shaping * power / distortion));
}

/// Gram-Schmidt, from the first row on.
void make_orthonormal(square& rows)
{
    for (std::size_t i = 0; i < rows.size(); ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            sample along = 0;
            for (std::size_t a = 0; a < rows.size(); ++a) {
                along += times_conj(rows(i, a), rows(j, a));
            }
            const float scale = j == i ? 1 / std::sqrt(along.real() + 1e-30F) : 0;
            for (std::size_t a = 0; a < rows.size(); ++a) {
                rows(i, a) = j == i ? rows(i, a) * scale : rows(i, a) - times(along, rows(j, a));
            }
        }
    }
}

} // namespace

beam_chooser::beam_chooser(const network& net, double avoidance)
    : d_antennas(net.antennas()), d_terminals(net.terminals()), d_avoidance(float(avoidance))
{
}

void beam_chooser::clear()
{
    d_candidates.clear();
    d_directions.clear();
    d_powers.clear();
}

void beam_chooser::add_block(std::span<const sample> gains,
                             std::span<const float> lacks,
                             terminal_set absent,
                             std::size_t symbols)
{
    const std::size_t size = d_antennas;
    std::array<float, max_terminals> present{};
    for (int k = 0; k < d_terminals; ++k) {
        present[k] = has(absent, k) ? 0 : 1;
    }
    square news(size);
    square powers(size);
    square avoided(size);
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j <= i; ++j) {
            sample lacked = 0;
            sample all = i == j ? 1 : 0;
            for (int k = 0; k < d_terminals; ++k) {
                const sample product =
                    times_conj(gains[i * d_terminals + k], gains[j * d_terminals + k]) * present[k];
                lacked += product * lacks[k];
                all += product;
            }
            news(j, i) = std::conj(news(i, j) = lacked);
            powers(j, i) = std::conj(powers(i, j) = all);
            avoided(j, i) = std::conj(avoided(i, j) = d_avoidance * all + float(i == j));
        }
    }
    const square whitening = inverse_root(avoided);
    square rows = combined(eigenvectors(seen_through(whitening, size, news)), whitening);
    make_orthonormal(rows);

    // The diagonal of L^-1 gives each beam's power beyond what the earlier ones foretell.
    const square of_news = inverse_root([&] {
        square seen = seen_through(rows, size, news);
        for (std::size_t i = 0; i < size; ++i) {
            seen(i, i) += 1;
        }
        return seen;
    }());
    const square of_powers = inverse_root(seen_through(rows, size, powers));
    float merit = INFINITY;
    for (std::size_t i = 0; i < size; ++i) {
        const float own = 1 / std::norm(of_news(i, i)) - 1;
        const float power = std::max(1 / std::norm(of_powers(i, i)), 1.0F);
        if (!(own >= least_news)) {
            break;
        }
        merit = std::min(merit,
                         float(gain_of(own, usual_distortion) / cost_of(power, usual_distortion)));
        d_candidates.push_back(
            { d_powers.size() / size / size, double(symbols), own, power, merit });
    }
    d_directions.insert(d_directions.end(), rows.data(), rows.data() + size * size);
    d_powers.insert(d_powers.end(), powers.data(), powers.data() + size * size);
}

void beam_chooser::rank(std::size_t first, std::size_t blocks)
{
    d_ranked.assign(std::ranges::lower_bound(d_candidates, first, {}, &candidate::block),
                    std::ranges::lower_bound(d_candidates, first + blocks, {}, &candidate::block));
    std::ranges::stable_sort(d_ranked, std::greater(), &candidate::merit);
}

double beam_chooser::distortion_for(std::span<const float> powers, std::size_t span, double bits)
{
    std::vector<candidate> sent;
    for (const float power : powers) {
        sent.push_back({ 0, double(span), 0, power, 0 });
    }
    return distortion_for(sent, bits);
}

/// At which the candidates' samples take these bits. Newton's method in log D starts below
/// the root, where the cost is convex, and so does not pass it.
double beam_chooser::distortion_for(std::span<const candidate> sent, double bits)
{
    double distortion = least_distortion;
    for (int step = 0; step < 8; ++step) {
        double excess = -bits;
        double slope = 0;
        for (const candidate& each : sent) {
            excess += each.symbols * cost_of(each.power, distortion);
            slope += each.symbols / (1 + distortion / (shaping * each.power));
        }
        if (excess < 0.01 * slope) {
            break;
        }
        distortion *= std::exp2(std::min(excess / slope, 30.0));
    }
    return distortion;
}

beam_chooser::choice
beam_chooser::choose(std::size_t first, std::size_t blocks, double bits, double overhead)
{
    rank(first, blocks);
    choice best{ std::vector<int>(blocks) };
    std::size_t best_count = 0;
    double best_gain = 0;
    for (std::size_t count = 1; count <= d_ranked.size() && bits > overhead * double(count);) {
        const double distortion =
            distortion_for(std::span(d_ranked).first(count), bits - overhead * double(count));
        double gain = 0;
        bool is_too_coarse = false;
        for (const candidate& each : std::span(d_ranked).first(count)) {
            gain += each.symbols * gain_of(each.news, distortion);
            is_too_coarse = is_too_coarse || distortion > each.power;
        }
        if (is_too_coarse || gain < 0.95 * best_gain) {
            break;
        }
        if (gain > best_gain) {
            best_gain = gain;
            best_count = count;
            best.distortion = distortion;
        }
        count = std::min(count + 1 + count / 16, std::max(count + 1, d_ranked.size()));
    }
    for (const candidate& each : std::span(d_ranked).first(best_count)) {
        ++best.counts[each.block - first];
    }
    return best;
}

beam_chooser::running_sums
beam_chooser::prices(std::size_t first, std::size_t blocks, double distortion, double overhead)
{
    rank(first, blocks);
    running_sums sums;
    double gain = 0;
    double cost = 0;
    for (const candidate& each : d_ranked) {
        sums.gain.push_back(gain += each.symbols * gain_of(each.news, distortion));
        sums.cost.push_back(cost += each.symbols * cost_of(each.power, distortion) + overhead);
    }
    return sums;
}

std::span<const sample> beam_chooser::weights(std::size_t block, int count)
{
    const std::size_t at = block * d_antennas * d_antennas;
    if (count <= 1) {
        return std::span(d_directions).subspan(at, count * d_antennas);
    }
    const square rows(d_antennas, &d_directions[at]);
    const square turned =
        combined(eigenvectors(seen_through(rows, count, { d_antennas, &d_powers[at] })), rows);
    d_weights.assign(turned.data(), turned.data() + count * d_antennas);
    return d_weights;
}

void gains_of_beams(const network& net,
                    std::span<const sample> weights,
                    std::span<const sample> gains,
                    terminal_set absent,
                    std::vector<sample>& rows)
{
    const std::size_t antennas = net.antennas();
    const std::size_t terminals = net.terminals();
    for (; !weights.empty(); weights = weights.subspan(antennas)) {
        rows.resize(rows.size() + terminals);
        const auto row = std::span(rows).last(terminals);
        for (std::size_t a = 0; a < antennas; ++a) {
            for (std::size_t k = 0; k < terminals; ++k) {
                row[k] += times(weights[a], gains[a * terminals + k]);
            }
        }
        for_each_terminal(absent, [&](int k) { row[k] = 0; });
    }
}

} // namespace gr::pnc
