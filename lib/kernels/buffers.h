// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <hwy/aligned_allocator.h>

#include <complex>
#include <cstddef>
#include <cstdint>

namespace gr::pnc {

using sample = std::complex<float>;
/// An LLR in eighths of a nat, from -127 to 127. Every LLR is ln P(0)/P(1).
using soft_bit = std::int8_t;
constexpr float soft_bits_per_nat = 8;

/// Kernels read and write whole vectors, so their rows are padded to this length.
constexpr std::size_t padded(std::size_t count) { return (count + 31) / 32 * 32; }
/// Bytes of a row of packed bits, first bit lowest, with room to read past the end.
constexpr std::size_t packed_bytes(std::size_t bits) { return padded(bits) / 8 + 8; }

/// A part of a padded row.
struct symbol_range {
    std::size_t begin;
    std::size_t end;
};

/// Aligned working memory that a caller keeps between calls to a kernel.
class scratch
{
public:
    template <class T>
    T* take(std::size_t count)
    {
        if (count * sizeof(T) > d_size) {
            d_size = count * sizeof(T);
            d_memory = hwy::AllocateAligned<std::uint8_t>(d_size);
            if (!d_memory) {
                d_size = 0;
                throw std::bad_alloc();
            }
        }
        return reinterpret_cast<T*>(d_memory.get());
    }

private:
    hwy::AlignedFreeUniquePtr<std::uint8_t[]> d_memory;
    std::size_t d_size = 0;
};

} // namespace gr::pnc
