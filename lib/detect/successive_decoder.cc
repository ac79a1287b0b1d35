// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/successive_decoder.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {
namespace {

// Equations tried before a receiver gives up.
constexpr std::size_t candidates = 3;
// Below this bound a word almost never fails, so one pass of the demapper can serve several
// equations. One that does fail is tried again with the others known.
constexpr double easy_bound = 0.15;

} // namespace

successive_decoder::successive_decoder(const network& net, equation_choice choice)
    : d_net(net), d_choice(choice), d_spectrum(net), d_demapper(net)
{
}

void successive_decoder::plan(const equation_span& known, progress& state)
{
    remaining_bounds(known, state.weights, d_members, d_bounds);
    d_keys.clear();
    for (std::size_t i = 1; i < d_members.size(); ++i) {
        // With only single layers known, the free layers are the unknown ones.
        if ((d_choice == equation_choice::any || (i & (i - 1)) == 0) &&
            d_bounds[i] <= state.most_bound && d_spectrum.qam().is_codeword(d_members[i])) {
            d_keys.push_back(make_key(float(d_bounds[i]), 0, i));
        }
    }
    const auto kept = d_keys.begin() + std::ptrdiff_t(std::min(candidates, d_keys.size()));
    std::partial_sort(d_keys.begin(), kept, d_keys.end());
    state.untried.clear();
    for (auto key = kept; key != d_keys.begin();) {
        state.untried.push_back(d_members[index_of(*--key)]);
    }
    state.easy.clear();
    equation_span independent;
    for (const rank_key key : d_keys) {
        if (d_bounds[index_of(key)] < easy_bound && independent.insert(index_of(key))) {
            state.easy.push_back(d_members[index_of(key)]);
        }
    }
    state.planned_rank = known.rank();
}

void successive_decoder::begin(window_job& job)
{
    progress& state = job.state;
    state.planned_rank = -1;
    if (d_choice == equation_choice::each_layer_alone) {
        return;
    }
    d_channels.clear();
    for (const observation& antenna : job.antennas) {
        d_channels.push_back(&antenna.channel());
    }
    d_spectrum.measure(d_channels);
    state.weights.assign(d_spectrum.weights().begin(), d_spectrum.weights().end());
}

bool successive_decoder::submit_next(window_job& job, equation_decoder& decoder)
{
    progress& state = job.state;
    if (job.known.rank() == d_spectrum.qam().terms()) {
        return false;
    }
    if (d_choice == equation_choice::each_layer_alone) {
        if (std::exchange(state.planned_rank, 0) == 0 || job.known.rank() > 0) {
            return false;
        }
        state.easy.clear();
        for (int layer = 0; layer < job.leading_layers; ++layer) {
            state.easy.push_back(1U << layer);
        }
        submit(job, state.easy, decoder);
        return true;
    }
    if (job.known.rank() != state.planned_rank) {
        plan(job.known.span(), state);
    }
    if (state.easy.size() > 1) {
        submit(job, state.easy, decoder);
        state.easy.clear();
        return true;
    }
    if (state.untried.empty()) {
        return false;
    }
    submit(job, std::span(state.untried).last(1), decoder);
    state.untried.pop_back();
    return true;
}

void successive_decoder::submit(window_job& job,
                                std::span<const equation> wanted,
                                equation_decoder& decoder)
{
    if (wanted.empty()) {
        return;
    }
    const std::size_t row = padded(d_net.symbols());
    const auto llrs = d_demapper.llrs(job.antennas, wanted, job.known);
    for (std::size_t i = 0; i < wanted.size(); ++i) {
        decoder.submit(*job.layers.net, job.layers.frame, job.layers.widen(wanted[i]),
                       llrs.subspan(i * row, row), { job.of_frame, &job.known, wanted[i] });
    }
}

} // namespace gr::pnc
