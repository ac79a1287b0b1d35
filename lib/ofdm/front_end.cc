// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/front_end.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc::ofdm {
namespace {

tone_row used_of(const fft_row& bins)
{
    tone_row row;
    std::copy_n(bins.end() - used_tones / 2, used_tones / 2, row.begin());
    std::copy_n(bins.begin() + 1, used_tones / 2, row.begin() + used_tones / 2);
    return row;
}

} // namespace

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
    const sample* in = &d_samples[d_window + offset];
    const sample start = phasor(-d_frequency * offset);
    fft_row mixed;
    for (int n = 0; n < fft_size; ++n) {
        mixed[n] = times(times(in[n] - d_dc, d_mixer[n]), start);
    }
    return forward_fft(mixed);
}

tone_row front_end::tones(int symbol, int slip) const
{
    tone_row row = used_of(transform(symbol, slip));
    if (slip != 0) {
        multiply(row, phase_ramp(-turn * slip / fft_size));
    }
    return row;
}

tone_row front_end::dc_pattern() const
{
    tone_row row = used_of(forward_fft(d_mixer));
    for (sample& value : row) {
        value *= float(std::sqrt(d_power));
    }
    return row;
}

} // namespace gr::pnc::ofdm
