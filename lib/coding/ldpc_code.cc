// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_code.h"
#include "algebra/require.h"
#include "coding/ldpc_encoder.h"
#include "kernels/ldpc_decoder.h"

#include <cmath>

namespace gr::pnc {
namespace {

/// A rate such as 2/3 arrives rounded, and that must not cost a coded bit or change the graph.
constexpr double rounding = 1e-9;

/// TS 38.212, 7.2.2.
int base_graph_for(std::size_t word_bits, double rate)
{
    rate -= rounding;
    return word_bits <= 292 || (word_bits <= 3824 && rate <= 0.67) || rate <= 0.25 ? 2 : 1;
}

/// One of `parts` even shares. The first are one larger where the total does not divide.
std::size_t share(std::size_t total, std::size_t parts, std::size_t index)
{
    return total / parts + (index < total % parts ? 1 : 0);
}

class ldpc_code : public channel_code
{
public:
    ldpc_code(std::size_t word_bits, double rate, int iterations, bool stops_early)
        : d_word_bytes(word_bits / 8),
          d_coded_bits(std::size_t(std::ceil(double(word_bits) / rate * (1 - rounding)))),
          d_iterations(iterations),
          d_stops_early(stops_early)
    {
        const int base_graph = base_graph_for(word_bits, rate);
        const std::size_t count = (word_bits - 1) / max_block_bits(base_graph) + 1;
        for (std::size_t i = 0; i < count; ++i) {
            d_blocks.push_back(shared_ldpc_graph(base_graph, share(word_bits, count, i),
                                                 share(d_coded_bits, count, i)));
        }
    }

    std::size_t word_bytes() const override { return d_word_bytes; }
    std::size_t coded_bits() const override { return d_coded_bits; }

    std::size_t batch() const override
    {
        // Other blocks fill the lanes alone, and share only the decoder's set-up.
        return ldpc_gains_from_batches(*d_blocks[0])
                   ? 256
                   : std::clamp<std::size_t>(65536 / d_coded_bits, 1, 32);
    }

    void encode(std::span<const std::uint8_t> word, std::span<std::uint8_t> coded) const override
    {
        std::ranges::fill(coded.subspan(d_coded_bits / 8), 0);
        bit_writer out(coded.data());
        std::size_t first = 0;
        for (const auto& block : d_blocks) {
            ldpc_encode(*block, word, first, out);
            first += block->word_bits;
        }
    }

    void decode(std::span<const soft_bit> soft,
                std::span<std::uint8_t> words,
                const row_test& passes) override
    {
        const std::size_t count = words.size() / d_word_bytes;
        const std::size_t stride = padded(d_coded_bits);
        require(soft.size() >= count * stride, "too few soft bits for ", count, " words");
        if (d_blocks.size() > 1) {
            for (std::size_t row = 0; row < count; ++row) {
                decode_split(&soft[row * stride], &words[row * d_word_bytes]);
            }
            return;
        }
        ldpc_job job = job_for(count, soft.data(), words.data());
        if (passes) {
            job.passes = [&](std::size_t row) {
                return passes(row, words.subspan(row * d_word_bytes, d_word_bytes));
            };
        }
        ldpc_decode(*d_blocks[0], job, d_memory);
    }

private:
    ldpc_job job_for(std::size_t count, const soft_bit* soft, std::uint8_t* words) const
    {
        return { count,        soft,         padded(d_coded_bits), words,
                 d_word_bytes, d_iterations, d_stops_early,        {} };
    }

    /// The CRC covers only the whole word, so each block stops by its own parity checks.
    void decode_split(const soft_bit* soft, std::uint8_t* word)
    {
        d_joined.resize(packed_bytes(8 * d_word_bytes));
        bit_writer joined(d_joined.data());
        std::uint8_t part[packed_bytes(max_block_bits(1))] = {};
        for (const auto& block : d_blocks) {
            ldpc_decode(*block, job_for(1, soft, part), d_memory);
            joined.append(part, 0, block->word_bits);
            soft += block->coded_bits;
        }
        std::copy_n(d_joined.begin(), d_word_bytes, word);
    }

    std::size_t d_word_bytes;
    std::size_t d_coded_bits;
    int d_iterations;
    bool d_stops_early;
    std::vector<std::shared_ptr<const ldpc_graph>> d_blocks;
    std::vector<std::uint8_t> d_joined;
    scratch d_memory;
};

} // namespace

std::unique_ptr<channel_code>
make_ldpc_code(int word_bits, double rate, int iterations, bool stops_early)
{
    require(word_bits >= 64 && word_bits % 8 == 0,
            "an LDPC word must be a multiple of 8 bits, from 64 on, not ", word_bits);
    // 8/9 may be written as 0.889.
    require(rate >= 0.2 - rounding && rate <= 0.889 + rounding,
            "the LDPC code's rate must be from 1/5 to 8/9, not ", rate);
    require(iterations >= 1, "iterations must be at least 1, not ", iterations);
    return std::make_unique<ldpc_code>(word_bits, rate, iterations, stops_early);
}

std::unique_ptr<channel_code> make_ldpc_code_of_mcs(int word_bits, double rate, int iterations)
{
    return std::make_unique<ldpc_code>(word_bits, rate, iterations, true);
}

} // namespace gr::pnc
