// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/network_code.h"
#include "detect/observation.h"

namespace gr::pnc {

/// Exact (log-MAP) LLRs of equations, from one antenna or jointly from several.
class demapper
{
public:
    explicit demapper(const network& net);

    /// A padded row of ln P(0)/P(1) for each of `wanted`, valid until the next call.
    /// Finite for any input. Points that contradict `known` are left out, symbol by symbol.
    /// `wanted` and `known` together must be independent.
    std::span<const float> llrs(std::span<const observation> antennas,
                                std::span<const equation> wanted,
                                const decoded_equations& known);

private:
    log_map_plan
    plan_for(std::size_t phase, std::span<const equation> wanted, const decoded_equations& known);
    const std::uint8_t*
    coded_bits(equation g, const decoded_equations& known, std::size_t phase, std::size_t row);
    void view_phase(std::span<const observation> antennas, std::size_t phase);
    std::size_t symbols_of(std::size_t phase) const
    {
        return (d_net.symbols() - phase + d_qam.phases() - 1) / d_qam.phases();
    }

    network d_net;
    constellation d_qam;
    code_set d_codes;
    std::vector<std::uint8_t> d_word;
    std::vector<std::uint8_t> d_coded;
    std::vector<float> d_llrs;
    std::vector<antenna_view> d_views;
    scratch d_memory;
    // Where the layers take turns on the bits, each phase's symbols are demapped on their own.
    std::vector<sample> d_phase_samples;
    std::vector<float> d_phase_coefficients;
    std::vector<float> d_phase_llrs;
};

} // namespace gr::pnc
