// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mapping/ranking.h"
#include <gnuradio/pnc/mapping_table.h>

#include <memory>
#include <optional>

namespace gr::pnc {

/// The paper's online search for two terminals and two access points: of all pairs of
/// matrices in the table, the invertible one with the largest least d_min. The paper leaves
/// ties open; they go to the least sum of the rows' error bounds.
class table_search
{
public:
    explicit table_search(std::shared_ptr<const mapping_table> table);

    /// Indices into the table's matrices.
    std::array<std::size_t, 2> best_pair(const std::array<equation_scores, 2>& aps);

private:
    struct candidate {
        float cost;
        std::uint32_t index;
    };
    /// One access point's matrices, admitted level by level. Level i holds those whose
    /// clusters absorb the i closest differences, and so have at least the next one's distance.
    struct side {
        std::vector<std::uint64_t> levels;
        int level = 0;
        std::vector<candidate> admitted;
    };

    void fill_levels(const equation_scores& scores, side& ap) const;
    void admit(const equation_scores& scores, side& ap) const;
    std::optional<std::array<std::size_t, 2>> cheapest_invertible() const;

    std::shared_ptr<const mapping_table> d_table;
    std::size_t d_rows;
    std::size_t d_words;
    std::vector<std::uint64_t> d_planes; // [row][layer]: that bit of every matrix
    std::array<side, 2> d_sides;
};

} // namespace gr::pnc
