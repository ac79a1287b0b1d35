// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/fft.h"

#include <fftw3.h>

#include <algorithm>

namespace gr::pnc::ofdm {
namespace {

fftwf_complex* raw(const fft_row& row)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<sample*>(row.data()));
}

struct plans {
    fftwf_plan forward;
    fftwf_plan inverse;
};

const plans& the_plans()
{
    // Estimated, not measured: a timed choice would round differently from run to run.
    static const plans made = [] {
        fft_row in{};
        fft_row out{};
        return plans{ fftwf_plan_dft_1d(fft_size, raw(in), raw(out), FFTW_FORWARD, FFTW_ESTIMATE),
                      fftwf_plan_dft_1d(fft_size, raw(in), raw(out), FFTW_BACKWARD,
                                        FFTW_ESTIMATE) };
    }();
    return made;
}

fft_row transform(fftwf_plan plan, const fft_row& in)
{
    fft_row out;
    fftwf_execute_dft(plan, raw(in), raw(out));
    return out;
}

} // namespace

void prepare_fft() { the_plans(); }

fft_row forward_fft(const fft_row& samples) { return transform(the_plans().forward, samples); }

fft_row inverse_fft(const fft_row& bins) { return transform(the_plans().inverse, bins); }

tone_row used_of(const fft_row& bins, int shift)
{
    constexpr int half = used_tones / 2;
    tone_row row;
    for (int i = 0; i < half; ++i) {
        row[i] = bins[bin_of(shift - half + i)];
        row[half + i] = bins[bin_of(shift + 1 + i)];
    }
    return row;
}

fft_row synthesise(const tone_row& tones)
{
    constexpr int half = used_tones / 2;
    fft_row bins{};
    std::copy_n(tones.begin(), half, bins.end() - half);
    std::copy_n(tones.begin() + half, half, bins.begin() + 1);
    return inverse_fft(bins);
}

} // namespace gr::pnc::ofdm
