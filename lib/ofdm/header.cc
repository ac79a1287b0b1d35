// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/header.h"

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::pnc::ofdm {
namespace {

constexpr std::uint32_t waveform_version = 1;
constexpr std::size_t header_bits = 2 * data_tones;

} // namespace

header_codec::header_codec(const network& net) : d_net(net), d_code(make_code(8 * sizeof(word))) {}

header_codec::word header_codec::word_of(std::uint32_t frame) const
{
    const std::array<std::uint32_t, 5> covered = { frame, waveform_version,
                                                   std::uint32_t(d_net.terminals()),
                                                   std::uint32_t(d_net.qam()),
                                                   std::uint32_t(d_net.layer_bits()) };
    const auto check =
        std::uint32_t(crc32_z(0, reinterpret_cast<const Bytef*>(covered.data()), sizeof covered));
    word bytes{};
    std::memcpy(bytes.data(), &frame, sizeof frame);
    std::memcpy(&bytes[sizeof frame], &check, bytes.size() - sizeof frame);
    return bytes;
}

tone_row header_codec::encode(std::uint32_t frame) const
{
    std::array<std::uint8_t, packed_bytes(header_bits)> coded{};
    d_code->encode(word_of(frame), coded);
    const auto level = [&coded](int bit) {
        return (((coded[bit / 8] >> (bit % 8)) & 1) != 0 ? -1 : 1) / std::numbers::sqrt2_v<float>;
    };
    tone_row row;
    row.fill(1);
    for (int i = 0; i < data_tones; ++i) {
        row[data_places[i]] = { level(i), level(data_tones + i) };
    }
    return row;
}

std::optional<std::uint32_t> header_codec::decode(const tone_row& matched)
{
    // The Viterbi decoder's choice does not depend on the scale, so use its whole range.
    const float scale = 40 / std::sqrt(energy(matched) / used_tones + 1e-30F);
    if (!std::isfinite(scale) || scale == 0) {
        return std::nullopt;
    }
    const auto soften = [scale](float value) {
        return soft_bit(std::lrint(std::clamp(value * scale, -127.0F, 127.0F)));
    };
    std::array<soft_bit, padded(header_bits)> soft{};
    for (int i = 0; i < data_tones; ++i) {
        soft[i] = soften(matched[data_places[i]].real());
        soft[data_tones + i] = soften(matched[data_places[i]].imag());
    }
    word bytes{};
    d_code->decode(soft, bytes);
    std::uint32_t frame = 0;
    std::memcpy(&frame, bytes.data(), sizeof frame);
    return bytes == word_of(frame) ? std::optional(frame) : std::nullopt;
}

} // namespace gr::pnc::ofdm
