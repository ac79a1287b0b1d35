// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/front_end.h"

#include <cmath>

namespace gr::pnc::ofdm {

bool front_end::open(std::span<const sample> samples, std::size_t window, std::size_t count)
{
    d_samples = samples;
    d_window = window;
    std::complex<double> total = 0;
    double squares = 0;
    for (const std::complex<double> x : samples.subspan(window, count)) {
        total += x;
        squares += std::norm(x);
    }
    d_dc = sample(total / double(count));
    d_power = (squares - std::norm(total) / double(count)) / double(count);
    return d_power > 1e-60 && d_power * double(count) > 1e-13 * squares;
}

void front_end::tune(double frequency)
{
    d_frequency = frequency;
    const std::complex<double> step = std::polar(1.0, -frequency);
    std::complex<double> value = 1 / std::sqrt(fft_size * d_power);
    for (sample& factor : d_mixer) {
        factor = sample(value);
        value = times(value, step);
    }
}

fft_row front_end::transform(int symbol, int slip) const
{
    const int offset = symbol * symbol_samples + slip;
    fft_row mixed;
    multiply_rows(d_samples.subspan(d_window + offset, fft_size), d_dc, d_mixer,
                  phasor(-d_frequency * offset), mixed);
    return forward_fft(mixed);
}

tone_row front_end::tones(int symbol, int slip) const
{
    tone_row row = used_of(transform(symbol, slip), 0);
    if (slip != 0) {
        multiply(row, phase_ramp(-turn * slip / fft_size));
    }
    return row;
}

tone_row front_end::dc_pattern() const
{
    tone_row row = used_of(forward_fft(d_mixer), 0);
    for (sample& value : row) {
        value *= float(std::sqrt(d_power));
    }
    return row;
}

} // namespace gr::pnc::ofdm
