// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/phase_tracker.h"

#include <cmath>

namespace gr::pnc::ofdm {
namespace {

// Radians a symbol: 1% of the subcarrier spacing.
constexpr double frequency_spread = 0.01 * turn * symbol_samples / fft_size;
// Variances that the phase may gain in a symbol.
constexpr std::array<double, 4> walks = { 0, 1e-5, 1e-4, 1e-3 };
constexpr double unwrapping_walk = 2e-4;
// The log-likelihood that each step up in `walks` has to gain.
constexpr double reluctance = 1;

} // namespace

void phase_tracker::advance(state& now, step& taken, double walk)
{
    taken.predicted = now;
    taken.innovation = taken.measured - now.phase;
    taken.weight = taken.precision / (1 + taken.precision * now.pp);
    now.phase += now.pp * taken.weight * taken.innovation;
    now.frequency += now.pf * taken.weight * taken.innovation;
    now.ff -= now.pf * now.pf * taken.weight;
    now.pf *= 1 - now.pp * taken.weight;
    now.pp *= 1 - now.pp * taken.weight;

    now.phase += now.frequency;
    now.pp += 2 * now.pf + now.ff + walk;
    now.pf += now.ff;
    now.ff += 1e-4 * walk;
}

/// Returns the negative log-likelihood, less a constant.
double phase_tracker::filter(double walk)
{
    state now{ 0, 0, 1, 0, frequency_spread * frequency_spread };
    double cost = 0;
    double volume = 1;
    for (step& taken : d_steps) {
        advance(now, taken, walk);
        cost += taken.innovation * taken.innovation * taken.weight;
        volume *= 1 + taken.precision * taken.predicted.pp;
        if (volume > 1e100) {
            cost += std::log(volume);
            volume = 1;
        }
    }
    return (cost + std::log(volume)) / 2;
}

void phase_tracker::filter_with_likeliest_walk()
{
    double least = INFINITY;
    std::size_t best = 0;
    for (std::size_t i = walks.size(); i-- > 0;) {
        const double cost = filter(walks[i]) + reluctance * double(i);
        if (cost < least) {
            least = cost;
            best = i;
        }
    }
    if (best != 0) { // else it was the last to run
        filter(walks[best]);
    }
}

double phase_tracker::track(std::span<const correlation> evidence,
                            float noise,
                            effort wanted,
                            std::span<sample> phasors)
{
    d_steps.resize(evidence.size());
    state now{ 0, 0, 1, 0, frequency_spread * frequency_spread };
    for (std::size_t i = 0; i < evidence.size(); ++i) {
        step& taken = d_steps[i];
        taken.precision = 2 * evidence[i].energy / noise;
        taken.measured = now.phase;
        if (taken.precision > 1e-6) {
            // The angle of a weak match is mostly noise; its imaginary part stays Gaussian.
            const sample error = times_conj(evidence[i].match, phasor(now.phase));
            taken.measured +=
                taken.precision > 16 ? std::arg(error) : error.imag() / evidence[i].energy;
        }
        advance(now, taken, unwrapping_walk);
    }

    if (wanted == effort::full) {
        filter_with_likeliest_walk();
    }

    // The Bryson-Frazier form of the smoother, which inverts no matrix.
    double pull_phase = 0;
    double pull_frequency = 0;
    double first = 0;
    double last = 0;
    for (std::size_t i = d_steps.size(); i-- > 0;) {
        const step& taken = d_steps[i];
        const state& at = taken.predicted;
        pull_frequency += pull_phase;
        pull_phase +=
            taken.weight * (taken.innovation - at.pp * pull_phase - at.pf * pull_frequency);
        first = at.phase + at.pp * pull_phase + at.pf * pull_frequency;
        last = i + 1 == d_steps.size() ? first : last;
        phasors[i] = phasor(first);
    }
    return (last - first) / double(d_steps.size() - 1);
}

} // namespace gr::pnc::ofdm
