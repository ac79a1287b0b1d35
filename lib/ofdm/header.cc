// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/header.h"
#include "algebra/require.h"
#include "coding/network_code.h"

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::pnc::ofdm {
namespace {

constexpr std::uint32_t waveform_version = 1;
constexpr std::size_t header_bits = 2 * data_tones;

} // namespace

header_codec::header_codec(const network& net)
    : d_code(make_code(8 * sizeof(word), { code_family::convolutional, 2.0 / 3 })),
      d_settings{ waveform_version, std::uint32_t(net.terminals()), std::uint32_t(net.qam()),
                  std::uint32_t(net.layer_bits()) }
{
    require(net.has_one_rate(), "over OFDM and radios, all terminals need one fixed MCS");
    // The default code adds nothing, so that recordings of release 0.1 still read.
    const code_choice code = code_of(net);
    if (code.family != code_choice{}.family || code.rate != code_choice{}.rate) {
        d_settings.push_back(std::uint32_t(code.family));
        d_settings.push_back(std::uint32_t(std::lround(code.rate * 1e6)));
    }
}

header_codec::word header_codec::word_of(std::uint32_t frame) const
{
    const auto check = std::uint32_t(crc32_z(
        crc32_z(0, reinterpret_cast<const Bytef*>(&frame), sizeof frame),
        reinterpret_cast<const Bytef*>(d_settings.data()), d_settings.size() * sizeof frame));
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
