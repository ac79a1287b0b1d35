// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/constellation.h"
#include "detect/antenna.h"

namespace gr::pnc {

/// How close the superimposed points come, for each difference e between their labels.
/// Where the channel has several tones, up to `max_tones` of them are averaged.
class difference_spectrum
{
public:
    static constexpr std::size_t max_tones = 12;

    explicit difference_spectrum(const network& net);

    /// The channels are those of one receiver's antennas.
    void measure(std::span<const channel_state* const> channels);
    void measure(receiver_channels channels);

    /// D(e): the least squared distance, in units of N0 / log2(e). Over several tones, the
    /// distance of a flat channel with the same mean pairwise error bound.
    std::span<const float> distances() const { return d_distances; }
    /// A(e): the mean over labels w of exp(-|x_w - x_(w^e)|^2 / 4 N0).
    /// Where the layers take turns on the bits, it is the mean over those turns too.
    std::span<const float> weights() const { return d_weights; }

    const constellation& qam() const { return d_qam; }

private:
    void average_over_phases();
    void
    scan_tone(std::span<const channel_state* const> channels, std::size_t tone, std::size_t tones);

    network d_net;
    constellation d_qam;
    std::vector<const channel_state*> d_channels;
    std::vector<sample> d_coefficients;
    std::vector<float> d_scales;
    std::vector<float> d_least_by_terms; // a row for each tone
    std::vector<float> d_weights_by_terms;
    std::vector<float> d_distances;
    std::vector<float> d_weights;
    scratch d_memory;
};

/// Turns A(e) into B(g), the sum of A(e) over g.e = 1: a bound on the Bhattacharyya
/// parameter of g's bit. Good to 1e-16 of the largest, far below where decoding fails.
void weights_to_bounds(std::span<double> values);

/// B(g) among the differences that `known` still allows, for one equation of each class that is
/// new. The first is zero, and those at powers of two are single layers.
void remaining_bounds(const equation_span& known,
                      std::span<const float> weights,
                      std::vector<equation>& equations,
                      std::vector<double>& bounds);

} // namespace gr::pnc
