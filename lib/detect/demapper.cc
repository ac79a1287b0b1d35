// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/demapper.h"
#include "algebra/require.h"
#include <bit>
#include <utility>

namespace gr::pnc {

demapper::demapper(const network& net)
    : d_net(net),
      d_qam(net),
      d_word(net.word_bytes()),
      d_coded(d_qam.terms() * packed_bytes(net.symbols())),
      d_llrs(d_qam.terms() * padded(net.symbols()))
{
}

/// `g` is over the bits of a symbol, and the result has those of the phase's symbols.
const std::uint8_t*
demapper::coded_bits(equation g, const decoded_equations& known, std::size_t phase, std::size_t row)
{
    const std::size_t row_bytes = packed_bytes(d_net.symbols());
    const auto coded = std::span(d_coded).subspan(row * row_bytes, row_bytes);
    const std::size_t phases = d_qam.phases();
    g = d_qam.at_symbol(g, phases - phase);
    const int terminal = d_qam.terminal_of(std::countr_zero(g));
    known.word_of(g, d_word);
    d_codes.of(d_net, terminal)
        .encode(std::span(d_word).first(d_net.word_bytes_of(terminal)), coded);
    for (std::size_t i = 0, t = phase; phases > 1 && t < d_net.symbols(); ++i, t += phases) {
        const unsigned change = ((coded[t / 8] >> (t % 8)) ^ (coded[i / 8] >> (i % 8))) & 1U;
        coded[i / 8] ^= change << (i % 8);
    }
    return coded.data();
}

log_map_plan demapper::plan_for(std::size_t phase,
                                std::span<const equation> wanted,
                                const decoded_equations& known)
{
    // In echelon form over the terms, each known equation fixes one term given the others.
    equation_span fixed;
    for (const equation g : known.span().basis()) {
        fixed.insert(d_qam.over_terms(d_qam.at_symbol(g, phase)));
    }
    log_map_plan plan;
    for (int term = 0; term < d_qam.terms(); ++term) {
        if (((fixed.pivots() >> term) & 1U) != 0) {
            plan.fixed_terms[plan.fixed_count++] = term;
        } else {
            plan.free_terms[plan.free_count++] = term;
        }
    }
    const auto among_free = [&plan](equation terms) {
        unsigned bits = 0;
        for (int i = 0; i < plan.free_count; ++i) {
            bits |= ((terms >> plan.free_terms[i]) & 1U) << i;
        }
        return bits;
    };
    std::size_t rows = 0;
    for (int k = 0; k < plan.fixed_count; ++k) {
        const equation row = fixed.row(plan.fixed_terms[k]);
        plan.fixed[k] = { among_free(row),
                          coded_bits(d_qam.over_layers(row), known, phase, rows++) };
    }
    for (const equation layers : wanted) {
        const equation g = d_qam.at_symbol(layers, phase);
        const equation unknown = fixed.reduce(d_qam.over_terms(g)).remainder;
        const equation settled = g ^ d_qam.over_layers(unknown);
        plan.wanted[plan.wanted_count++] = {
            among_free(unknown), settled == 0 ? nullptr : coded_bits(settled, known, phase, rows++)
        };
    }
    return plan;
}

void demapper::view_phase(std::span<const observation> antennas, std::size_t phase)
{
    const std::size_t count = symbols_of(phase);
    const std::size_t length = padded(count);
    const std::size_t rows = 2 * std::size_t(d_qam.terms());
    const auto take = [&](const auto* from, auto* to) {
        for (std::size_t i = 0; i < count; ++i) {
            to[i] = from[phase + i * d_qam.phases()];
        }
    };
    d_phase_samples.resize(antennas.size() * length);
    d_phase_coefficients.resize(antennas.size() * rows * length);
    d_views.clear();
    for (std::size_t a = 0; a < antennas.size(); ++a) {
        antenna_view& view = d_views.emplace_back(antennas[a].view());
        take(std::exchange(view.samples, &d_phase_samples[a * length]),
             &d_phase_samples[a * length]);
        if (view.row_length > 1) {
            float* own = &d_phase_coefficients[a * rows * length];
            for (std::size_t row = 0; row < rows; ++row) {
                take(view.coefficients + row * view.row_length, own + row * length);
            }
            view.coefficients = own;
            view.row_length = length;
        }
    }
}

std::span<const float> demapper::llrs(std::span<const observation> antennas,
                                      std::span<const equation> wanted,
                                      const decoded_equations& known)
{
    require(int(wanted.size()) + known.rank() <= d_qam.terms(),
            "the equations to demap must be independent");
    const std::size_t row = padded(d_net.symbols());
    const auto out = std::span(d_llrs).first(wanted.size() * row);
    if (d_qam.phases() == 1) {
        d_views.clear();
        for (const observation& antenna : antennas) {
            d_views.push_back(antenna.view());
        }
        log_map(plan_for(0, wanted, known), d_views, d_net.symbols(), out, d_memory);
        return out;
    }
    for (std::size_t phase = 0; phase < d_qam.phases(); ++phase) {
        const std::size_t count = symbols_of(phase);
        view_phase(antennas, phase);
        d_phase_llrs.resize(wanted.size() * padded(count));
        log_map(plan_for(phase, wanted, known), d_views, count, d_phase_llrs, d_memory);
        for (std::size_t g = 0; g < wanted.size(); ++g) {
            for (std::size_t i = 0; i < count; ++i) {
                out[g * row + phase + i * d_qam.phases()] = d_phase_llrs[g * padded(count) + i];
            }
        }
    }
    return out;
}

} // namespace gr::pnc
