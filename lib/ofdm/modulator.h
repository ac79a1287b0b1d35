// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/fft.h"
#include "ofdm/header.h"
#include "ofdm/layout.h"

namespace gr::pnc::ofdm {

/// Turns one terminal's frames into bursts. The transform is unitary, so a subcarrier has unit
/// energy and a sample has a mean power of 52/64.
class modulator
{
public:
    modulator(const network& net, int terminal);

    std::size_t burst_samples() const { return d_layout.samples(); }
    /// Takes net.symbols() symbols and writes burst_samples().
    void
    modulate(std::uint64_t frame, std::span<const sample> symbols, std::span<sample> burst) const;

private:
    layout d_layout;
    header_codec d_header;
    int d_terminal;
    fft_row d_preamble;
};

} // namespace gr::pnc::ofdm
