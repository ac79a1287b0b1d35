// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/require.h"
#include "coding/channel_code.h"
#include "coding/list_viterbi.h"
#include "kernels/viterbi.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

namespace gr::pnc {
namespace {

static_assert(std::endian::native == std::endian::little, "bits are packed by memcpy");

/// The code of rate period / (period + 1). The first step of each period sends both outputs, a
/// second step the first output, and a third step the second.
template <std::size_t period>
class convolutional_code : public channel_code
{
public:
    explicit convolutional_code(int word_bits) : d_word_bytes(word_bits / 8) {}

    std::size_t word_bytes() const override { return d_word_bytes; }
    std::size_t coded_bits() const override { return sent_before(steps()); }
    std::size_t batch() const override { return viterbi_lanes; }

    void encode(std::span<const std::uint8_t> word, std::span<std::uint8_t> coded) const override
    {
        // Each `period` bytes of the word give one byte more.
        std::uint8_t* out = coded.data();
        std::uint64_t pending = 0;
        const auto add = [&](std::size_t first, std::size_t count) {
            for (std::size_t i = 0; i < count; ++i) {
                pending ^= byte_responses[i][word[first + i]];
            }
            std::memcpy(out, &pending, sizeof pending);
        };
        std::size_t first = 0;
        for (; first + period <= word.size(); first += period, out += period + 1) {
            add(first, period);
            pending >>= 8 * (period + 1);
        }
        add(first, word.size() - first);
        std::fill(out + sizeof pending, coded.data() + coded.size(), 0);
    }

    void
    decode(std::span<const soft_bit> soft, std::span<std::uint8_t> words, const row_test&) override
    {
        viterbi_decode(decoder_rows(soft, words.size() / d_word_bytes), layout, d_word_bytes, words,
                       d_memory);
    }

    bool search(std::span<const soft_bit> soft,
                int size,
                std::span<std::uint8_t> word,
                const word_test& accept) override
    {
        return d_list.search(decoder_rows(soft, 1), size, word, accept);
    }

private:
    static constexpr odd_outputs layout = period == 2 ? odd_outputs::first : odd_outputs::both;

    static constexpr std::size_t sent_before(std::size_t step)
    {
        return step + (step + period - 1) / period;
    }

    /// The coded bits that a byte and its tail give, for each place in a group of `period` bytes.
    /// By linearity, a word's are their XOR.
    static constexpr auto byte_responses = [] {
        std::array<std::array<std::uint64_t, 256>, period> responses{};
        for (std::size_t place = 0; place < period; ++place) {
            for (unsigned byte = 0; byte < 256; ++byte) {
                unsigned inputs = 0;
                for (std::size_t i = 0; i < 8 + tail_bits; ++i) {
                    const std::size_t step = 8 * place + i;
                    inputs = (inputs << 1) | ((byte >> i) & 1U);
                    const std::uint64_t both = branch_outputs(inputs);
                    const std::uint64_t sent[] = { both, both & 1U, both >> 1 };
                    responses[place][byte] |= sent[step % period] << sent_before(step);
                }
            }
        }
        return responses;
    }();

    std::size_t steps() const { return 8 * d_word_bytes + tail_bits; }

    /// The decoders read rates 1/2 and 2/3 as they are, and 3/4 with zeros for what was not sent.
    std::span<const soft_bit> decoder_rows(std::span<const soft_bit> soft, std::size_t count)
    {
        if constexpr (period < 3) {
            return soft;
        } else {
            const std::size_t stride = padded(coded_bits());
            const std::size_t length = viterbi_row(d_word_bytes, layout);
            require(soft.size() + stride >= count * stride + coded_bits(), "too few soft bits for ",
                    count, " words");
            d_filled.resize(std::max(d_filled.size(), count * length));
            for (std::size_t row = 0; row < count; ++row) {
                const soft_bit* from = &soft[row * stride];
                soft_bit* to = &d_filled[row * length];
                std::size_t left = coded_bits();
                for (; left >= 4; left -= 4, from += 4, to += 6) {
                    std::memcpy(to, from, 3);
                    to[5] = from[3];
                }
                std::memcpy(to, from, left);
            }
            return d_filled;
        }
    }

    list_viterbi d_list{ layout };
    std::size_t d_word_bytes;
    std::vector<soft_bit> d_filled;
    scratch d_memory;
};

} // namespace

std::unique_ptr<channel_code> make_convolutional_code(int word_bits, double rate)
{
    // So that 0.67 means 2/3. The rest allows for the rounding of 0.745 and the like.
    const auto is = [rate](double exact) { return std::abs(rate - exact) < 0.005 + 1e-9; };
    if (is(1.0 / 2)) {
        return std::make_unique<convolutional_code<1>>(word_bits);
    }
    if (is(2.0 / 3)) {
        return std::make_unique<convolutional_code<2>>(word_bits);
    }
    require(is(3.0 / 4), "the convolutional code's rate must be 1/2, 2/3 or 3/4, not ", rate);
    return std::make_unique<convolutional_code<3>>(word_bits);
}

} // namespace gr::pnc
