// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/buffers.h"

#include <span>

namespace gr::pnc {

/// out[m] += the sum over n of weights[m][n] in[n], on padded rows of `length` samples.
/// It rounds exactly as add_scaled() does, called for each n in turn.
void add_products(std::span<const sample> weights,
                  std::span<const sample* const> in,
                  std::span<sample* const> out,
                  std::size_t length);
/// The same on a part of the rows, which need not start or end with a whole vector.
void add_products(std::span<const sample> weights,
                  std::span<const sample* const> in,
                  std::span<sample* const> out,
                  symbol_range part);

} // namespace gr::pnc
