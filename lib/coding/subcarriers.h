// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>

namespace gr::pnc::ofdm {

// Where a frame's symbols lie when it is sent as OFDM: in blocks, each on the data tones.

constexpr int used_tones = 52;
constexpr int pilot_tones = 4;
constexpr int data_tones = used_tones - pilot_tones;

/// From -26 to 26, without DC.
constexpr int subcarrier_of(int tone) { return tone - used_tones / 2 + (tone >= used_tones / 2); }

/// The tones of subcarriers -21, -7, 7 and 21.
constexpr std::array<int, pilot_tones> pilot_places = { 5, 19, 32, 46 };

/// The tone of each data symbol of a block. Neighbours in a codeword lie far apart in
/// frequency, so that a notch does not wipe out a run of them.
constexpr auto data_places = [] {
    std::array<int, data_tones> places{};
    for (int i = 0; i < data_tones; ++i) {
        int tone = i * 19 % data_tones;
        for (const int pilot : pilot_places) {
            tone += tone >= pilot ? 1 : 0;
        }
        places[i] = tone;
    }
    return places;
}();

} // namespace gr::pnc::ofdm
