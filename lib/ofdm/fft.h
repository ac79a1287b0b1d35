// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "ofdm/numerology.h"

namespace gr::pnc::ofdm {

struct alignas(64) fft_row : std::array<sample, fft_size> {
};

/// Neither scales. Any thread may call them.
fft_row forward_fft(const fft_row& samples);
fft_row inverse_fft(const fft_row& bins);

/// Plans the transforms. Constructors call it, so that FFTW's planner, which GNU Radio shares
/// and which is not thread-safe, never runs in a scheduler thread.
void prepare_fft();

/// The used tones of a signal that lies `shift` subcarriers high, at most 5 either way.
tone_row used_of(const fft_row& bins, int shift);

/// Sums the tones' waves.
fft_row synthesise(const tone_row& tones);

} // namespace gr::pnc::ofdm
