// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace gr::pnc {

/// The parity checks of one code block of TS 38.212, cut down to the bits that matter.
///
/// A column is `lifting` bits, and a row as many checks. The word comes first, and zeros fill up
/// its last column; columns of nothing but filler are left out. Then comes a parity column for
/// each row. The four core rows share theirs. Any later row is an extension: its parity column is
/// in no other row, and is not among its edges.
///
/// The first two columns are never sent. The rest of the word is, then the parity, and then both
/// again if `coded_bits` has room.
struct ldpc_graph {
    static constexpr std::size_t core_rows = 4;
    static constexpr std::size_t unsent_columns = 2;
    static constexpr std::size_t max_lifting = 384;
    static constexpr std::size_t max_inner_columns = 26;

    /// Check `i` of the row takes bit `(i + shift) % lifting` of the column.
    struct edge {
        std::uint16_t column;
        std::uint16_t shift;
    };
    using row = std::vector<edge>;

    std::size_t word_bits;
    std::size_t coded_bits;
    std::size_t lifting;
    std::size_t word_columns;
    std::vector<row> rows;
    /// The rows in the order in which the decoder takes them.
    std::vector<std::size_t> schedule;
    std::size_t edges;

    /// The columns that edges refer to.
    std::size_t inner_columns() const { return word_columns + core_rows; }
    std::size_t columns() const { return word_columns + rows.size(); }
    std::size_t unsent_bits() const { return unsent_columns * lifting; }
    /// Where the parity column of a row starts.
    std::size_t parity_start(std::size_t index = 0) const
    {
        return (word_columns + index) * lifting;
    }
};

/// The most word bits that one block of a base graph holds.
constexpr std::size_t max_block_bits(int base_graph) { return base_graph == 1 ? 8448 : 3840; }

/// Callers that ask for the same block share one graph. Safe from any thread.
std::shared_ptr<const ldpc_graph>
shared_ldpc_graph(int base_graph, std::size_t word_bits, std::size_t coded_bits);

} // namespace gr::pnc
