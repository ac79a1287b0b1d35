// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::pnc {

/// The distinct matrices of an offline BMAS table, which the online search chooses among.
class mapping_table
{
public:
    /// A matrix is m equations over the 2m layers of two terminals; bit i is layer i.
    /// Throws std::invalid_argument unless each has full rank and both single-terminal
    /// matrices are there, which guarantees an invertible global matrix.
    mapping_table(int qam, std::vector<std::vector<std::uint32_t>> matrices);

    int qam() const { return d_qam; }
    const std::vector<std::vector<std::uint32_t>>& matrices() const { return d_matrices; }
    /// Lets two nodes notice that their tables differ.
    std::uint32_t fingerprint() const { return d_fingerprint; }

private:
    int d_qam;
    std::vector<std::vector<std::uint32_t>> d_matrices;
    std::uint32_t d_fingerprint = 0;
};

} // namespace gr::pnc
