// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/buffers.h"

#include <functional>
#include <memory>
#include <span>

namespace gr::pnc {

using word_test = std::function<bool(std::span<const std::uint8_t> word)>;
using row_test = std::function<bool(std::size_t row, std::span<const std::uint8_t> word)>;

/// A binary linear code. It must be linear: an XOR of layers has to be a codeword.
/// Bits are packed with the first in the lowest place.
class channel_code
{
public:
    virtual ~channel_code() = default;
    virtual std::size_t word_bytes() const = 0;
    virtual std::size_t coded_bits() const = 0;
    /// How many words decode() needs to run at full speed.
    virtual std::size_t batch() const = 0;
    /// `coded` has packed_bytes(coded_bits()) bytes.
    virtual void encode(std::span<const std::uint8_t> word,
                        std::span<std::uint8_t> coded) const = 0;
    /// Fills `words` from as many rows of padded(coded_bits()). A decoder may stop at the first
    /// guess that `passes`, but need not call it: the caller still has to check each word.
    virtual void decode(std::span<const soft_bit> soft,
                        std::span<std::uint8_t> words,
                        const row_test& passes = {}) = 0;

    /// Offers the `size` likeliest words of one row to `accept`, the likeliest first.
    /// True if it took one, which is then in `word`. False for a code without a list decoder.
    virtual bool search(std::span<const soft_bit> /*soft*/,
                        int /*size*/,
                        std::span<std::uint8_t> /*word*/,
                        const word_test& /*accept*/)
    {
        return false;
    }
};

/// Sends a word's bits as they are, and decides each by its sign.
std::unique_ptr<channel_code> make_no_code(int word_bits);
/// K=7 (133, 171) with six tail bits, at rate 1/2, or punctured to 2/3 or 3/4 as in IEEE 802.11.
std::unique_ptr<channel_code> make_convolutional_code(int word_bits, double rate);

enum class code_family { convolutional, ldpc, none };

/// The default is the paper's code.
struct code_choice {
    code_family family = code_family::convolutional;
    double rate = 2.0 / 3;  ///< `none` ignores it
    int iterations = 20;    ///< the most that the LDPC decoder spends on a word
    bool is_of_mcs = false; ///< NR's table has rates beyond those that may be asked for
};

/// Cheap to call: codes share their tables, and take a decoder's memory on first use.
/// Throws std::invalid_argument for a length or a rate that the family lacks.
std::unique_ptr<channel_code> make_code(int word_bits, const code_choice& choice = {});

} // namespace gr::pnc
