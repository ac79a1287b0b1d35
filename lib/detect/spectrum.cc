// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/spectrum.h"
#include "kernels/differences.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

/// -4 log2 of the mean of 2^(-D/4), down one column.
float effective_distance(std::span<const float> rows, std::size_t row_length, std::size_t column)
{
    float least = rows[column];
    if (rows.size() == row_length) {
        return least;
    }
    for (std::size_t i = column; i < rows.size(); i += row_length) {
        least = std::min(least, rows[i]);
    }
    float sum = 0;
    for (std::size_t i = column; i < rows.size(); i += row_length) {
        sum += std::exp2(std::max((least - rows[i]) / 4, -60.0F));
    }
    return least + 4 * std::log2(float(rows.size()) / (sum * float(row_length)));
}

} // namespace

difference_spectrum::difference_spectrum(const network& net)
    : d_net(net),
      d_qam(net),
      d_distances(std::size_t(1) << d_qam.terms()),
      d_weights(d_distances.size())
{
}

void difference_spectrum::scan_tone(std::span<const channel_state* const> channels,
                                    std::size_t tone,
                                    std::size_t tones)
{
    d_coefficients.clear();
    for (std::size_t a = 0; a < channels.size(); ++a) {
        const std::size_t own_tone = channels[a]->tone_at(d_net, tone, tones);
        const sample* gains = &channels[a]->gains[own_tone * d_net.terminals()];
        const std::size_t blocks = channels[a]->drift.size() / d_net.terminals();
        const std::size_t block = (2 * tone + 1) * blocks / (2 * tones);
        for (int term = 0; term < d_qam.terms(); ++term) {
            const int terminal = d_qam.terminal_of(term);
            sample coefficient = gains[terminal] * d_qam.amplitude(term) * d_scales[a];
            if (blocks > 0) {
                coefficient *= channels[a]->drift[block * d_net.terminals() + terminal];
            }
            d_coefficients.push_back(coefficient);
        }
    }
    const std::size_t size = d_distances.size();
    scan_differences(d_coefficients, d_qam.terms(),
                     std::span(d_least_by_terms).subspan(tone * size, size), d_weights_by_terms,
                     d_memory);
}

void difference_spectrum::measure(std::span<const channel_state* const> channels)
{
    std::size_t tones = 1;
    d_scales.clear();
    for (const channel_state* channel : channels) {
        tones = std::max(tones, std::min(channel->tones(d_net), max_tones));
        d_scales.push_back(channel->metric_scale(d_net));
    }
    const std::size_t size = d_distances.size();
    d_least_by_terms.assign(tones * size, 3e38F);
    d_weights_by_terms.assign(size, 0);
    for (std::size_t tone = 0; tone < tones; ++tone) {
        scan_tone(channels, tone, tones);
    }
    for (label terms = 1; terms < size; ++terms) {
        const label e = d_qam.label_of(terms);
        d_distances[e] = effective_distance(d_least_by_terms, size, terms);
        d_weights[e] = d_weights_by_terms[terms] / float(tones << __builtin_popcount(terms));
    }
    if (d_qam.phases() > 1) {
        average_over_phases();
    }
}

void difference_spectrum::average_over_phases()
{
    d_weights_by_terms = d_weights;
    std::ranges::fill(d_weights, 0);
    std::vector<label> turned(d_weights.size());
    std::array<label, max_layers> basis{};
    for (std::size_t phase = 0; phase < d_qam.phases(); ++phase) {
        for (int layer = 0; layer < d_qam.terms(); ++layer) {
            basis[layer] = d_qam.at_symbol(1U << layer, phase);
        }
        enumerate_span(std::span(basis).first(d_qam.terms()), turned);
        for (std::size_t e = 0; e < turned.size(); ++e) {
            d_weights[e] += d_weights_by_terms[turned[e]] / float(d_qam.phases());
        }
    }
}

void difference_spectrum::measure(receiver_channels channels)
{
    d_channels.clear();
    for (const channel_state& channel : channels) {
        d_channels.push_back(&channel);
    }
    measure(d_channels);
}

void weights_to_bounds(std::span<double> values)
{
    walsh_hadamard(values);
    const double total = values[0];
    for (double& value : values) {
        value = std::max(0.0, (total - value) / 2);
    }
}

void remaining_bounds(const equation_span& known,
                      std::span<const float> weights,
                      std::vector<equation>& equations,
                      std::vector<double>& bounds)
{
    // The differences that `known` still allows have one dimension for each free layer.
    std::array<label, max_layers> allowed{};
    std::array<equation, max_layers> free_layers{};
    std::size_t count = 0;
    for (int layer = 0; (std::size_t(1) << layer) < weights.size(); ++layer) {
        if (((known.pivots() >> layer) & 1U) == 0) {
            allowed[count] = known.null_vector(layer);
            free_layers[count++] = 1U << layer;
        }
    }
    equations.resize(std::size_t(1) << count);
    bounds.resize(equations.size());
    enumerate_span(std::span(allowed).first(count), equations);
    std::transform(equations.begin(), equations.end(), bounds.begin(),
                   [weights](label e) { return weights[e]; });
    weights_to_bounds(bounds);
    enumerate_span(std::span(free_layers).first(count), equations);
}

} // namespace gr::pnc
