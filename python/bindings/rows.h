// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/layer_span.h"
#include "algebra/require.h"
#include "arrays.h"
#include "detect/antenna.h"

namespace gr::pnc::bindings {

/// From one byte for each layer.
inline layer_set layers_from(const std::uint8_t* row, int layers)
{
    layer_set g;
    for (int layer = 0; layer < layers; ++layer) {
        if (row[layer] != 0) {
            g.flip(layer);
        }
    }
    return g;
}

inline std::vector<layer_set> equations_from(const array<std::uint8_t>& rows, int layers)
{
    std::vector<layer_set> equations;
    for (py::ssize_t at = 0; at + layers <= rows.size(); at += layers) {
        equations.push_back(layers_from(rows.data() + at, layers));
    }
    return equations;
}

/// [equation, layer]
inline array<std::uint8_t> rows_of(std::span<const layer_set> equations, int layers)
{
    array<std::uint8_t> rows({ equations.size(), std::size_t(layers) });
    std::uint8_t* out = rows.mutable_data();
    for (const layer_set& g : equations) {
        for (int layer = 0; layer < layers; ++layer) {
            *out++ = g.test(layer) ? 1 : 0;
        }
    }
    return rows;
}

} // namespace gr::pnc::bindings
