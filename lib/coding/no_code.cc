// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/require.h"
#include "coding/channel_code.h"

#include <algorithm>

namespace gr::pnc {
namespace {

class no_code : public channel_code
{
public:
    explicit no_code(std::size_t word_bytes) : d_word_bytes(word_bytes) {}

    std::size_t word_bytes() const override { return d_word_bytes; }
    std::size_t coded_bits() const override { return 8 * d_word_bytes; }
    std::size_t batch() const override { return 1; }

    void encode(std::span<const std::uint8_t> word, std::span<std::uint8_t> coded) const override
    {
        std::fill(std::ranges::copy(word, coded.begin()).out, coded.end(), 0);
    }

    void
    decode(std::span<const soft_bit> soft, std::span<std::uint8_t> words, const row_test&) override
    {
        const std::size_t count = words.size() / d_word_bytes;
        const std::size_t stride = padded(coded_bits());
        require(soft.size() >= count * stride, "too few soft bits for ", count, " words");
        for (std::size_t row = 0; row < count; ++row) {
            for (std::size_t byte = 0; byte < d_word_bytes; ++byte) {
                unsigned bits = 0;
                for (std::size_t bit = 0; bit < 8; ++bit) {
                    bits |= unsigned(soft[row * stride + 8 * byte + bit] < 0) << bit;
                }
                words[row * d_word_bytes + byte] = std::uint8_t(bits);
            }
        }
    }

private:
    std::size_t d_word_bytes;
};

} // namespace

std::unique_ptr<channel_code> make_no_code(int word_bits)
{
    return std::make_unique<no_code>(word_bits / 8);
}

} // namespace gr::pnc
