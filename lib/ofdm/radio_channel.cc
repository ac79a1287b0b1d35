// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/radio_channel.h"
#include "algebra/require.h"
#include "channel/roles.h"
#include "kernels/signal.h"
#include "ofdm/delay_filter.h"
#include "ofdm/detector.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::pnc::ofdm {
namespace {

constexpr int longest_delay = 32;
constexpr double widest_ppm = 100;
// Room in a slot for the filters, the usual delays, the clock and the receiver's look ahead.
constexpr std::size_t lead = 32;
constexpr std::size_t tail = 128;
// Zeros around the superimposed bursts, for the resampler to read.
constexpr std::size_t margin = 256;

void mix(std::span<sample> samples, double frequency, double phase)
{
    std::array<sample, 32> steps;
    for (std::size_t n = 0; n < steps.size(); ++n) {
        steps[n] = phasor(frequency * double(n));
    }
    for (std::size_t first = 0; first < samples.size(); first += steps.size()) {
        const sample start = phasor(phase + frequency * double(first));
        for (std::size_t n = 0; n < steps.size(); ++n) {
            samples[first + n] = times(samples[first + n], times(start, steps[n]));
        }
    }
}

/// From 0 for the first of `count` to 1 for the last.
double place(int index, int count) { return count > 1 ? double(index) / (count - 1) : 0; }

} // namespace

void check(const ofdm_impairments& flaws)
{
    const auto within = [](double value, double least, double most, const char* what) {
        require(value >= least && value <= most, what, " must be from ", least, " to ", most,
                ", not ", value);
    };
    within(flaws.clock_ppm, -widest_ppm, widest_ppm, "the clock offset in ppm");
    within(flaws.carrier_ratio, 0, 1e6, "the carrier frequency over the sample rate");
    within(flaws.terminal_offset, -0.5, 0.5, "the terminals' offset in subcarrier spacings");
    within(flaws.misalignment, 0, longest_delay, "the misalignment in samples");
    within(flaws.delay_spread, 0, longest_delay, "the delay spread in samples");
    within(flaws.gap, 0, 100000, "the gap in samples");
    within(flaws.dc_offset, 0, 1000, "the DC offset");
    within(flaws.adc_bits == 0 ? 2 : flaws.adc_bits, 2, 16, "the ADC's bits, unless 0,");
    within(flaws.gain_range_db, 0, 200, "the gain range in dB");
    within(flaws.sample_rate, 1e3, 1e10, "the sample rate in Hz");
}

radio_channel::radio_channel(const network& net,
                             std::shared_ptr<const fading> channel,
                             double snr_db,
                             std::uint64_t seed,
                             const ofdm_impairments& flaws)
    : d_net(net),
      d_channel(std::move(channel)),
      d_noise(noise_variance(snr_db)),
      d_first_noise(d_noise),
      d_seed(seed),
      d_flaws(flaws),
      d_burst(layout(net).samples()),
      d_sent(net.terminals())
{
    check(flaws);
    require(d_channel != nullptr, "the OFDM channel needs its fading");
    d_channel->check_fits(net);
    require(d_channel->settings().pilots == 0,
            "pilots are for the ideal waveform; OFDM has training of its own");
    const channel_settings& settings = d_channel->settings();
    require(settings.coherence == 0, "a coherence is for the ideal waveform; over OFDM, the paths "
                                     "change with --fading and --doppler-hz");
    require(settings.angular_spread == 0,
            "an angular spread is for the ideal waveform; OFDM's antennas fade independently");
    require(settings.power_control == 0 && !d_channel->rules().powers,
            "power control is for the ideal waveform; an OFDM burst has one power for its training "
            "and its data");
    const bool has_line = d_channel->settings().fading != channel_settings{}.fading;
    d_paths = (has_line ? make_tdl_paths : make_steady_paths)(net, d_channel, seed, flaws);
    const auto overhang = std::size_t(std::max(0.0, d_paths->longest_delay() - longest_delay));
    d_slot = padded(lead + d_burst + flaws.gap + overhang + tail);
    static_assert(padded(1) % detector_step == 0, "every slot must meet the detector alike");
    d_is_placed = !d_channel->places(seed, 0).aps.empty() || d_channel->has_given_drops();
    if (!d_is_placed) {
        set_gains_once();
    }
}

/// Like a radio's, the gain does not follow the fading.
void radio_channel::set_gains_once()
{
    constexpr int frames = 256;
    std::vector<double> powers(d_net.aps(), d_first_noise);
    for (int frame = 0; frame < frames; ++frame) {
        d_channel->draw(0, frame, d_sum);
        for (std::size_t link = 0; link < d_sum.size(); ++link) {
            powers[link / d_net.terminals() / d_net.antennas()] +=
                double(std::norm(d_sum[link])) * used_tones / fft_size / frames / d_net.antennas();
        }
    }
    for (const double power : powers) {
        d_mean_amplitudes.push_back(float(std::sqrt(power)));
    }
}

/// Each drop is another deployment, whose radios are set for its path loss and shadowing.
void radio_channel::set_gains_for_places(std::uint64_t frame)
{
    const std::vector<float> gains = d_channel->mean_gains(d_seed, frame);
    d_mean_amplitudes.clear();
    for (auto row = gains.begin(); row != gains.end(); row += d_net.terminals()) {
        const double signal = std::accumulate(row, row + d_net.terminals(), 0.0);
        d_mean_amplitudes.push_back(
            float(std::sqrt(d_first_noise + signal * used_tones / fft_size)));
    }
}

void radio_channel::draw(std::uint64_t frame)
{
    std::vector<sample> random(padded(d_net.terminals() + d_net.aps()));
    gaussian_noise({ d_seed, frame, role::timing }, 1, random);
    const auto uniform = [&random](int i) {
        return std::clamp(std::arg(random[i]) / turn + 0.5, 0.0, 1 - 1e-9);
    };
    std::vector<double> lateness(d_net.terminals());
    for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
        lateness[terminal] = d_flaws.misalignment * uniform(terminal);
    }
    d_paths->draw(frame, lateness);
    d_waits.clear();
    for (int ap = 0; ap < d_net.aps(); ++ap) {
        d_waits.push_back(d_flaws.gap * uniform(d_net.terminals() + ap));
    }
}

void radio_channel::carry(std::uint64_t frame,
                          std::span<const sample* const> bursts,
                          std::span<sample* const> slots)
{
    draw(frame);
    if (d_is_placed) {
        set_gains_for_places(frame);
    }
    const int terminals = d_net.terminals();
    for (int terminal = 0; terminal < terminals; ++terminal) {
        d_sent[terminal].assign(bursts[terminal], bursts[terminal] + d_burst);
        d_sent[terminal].resize(padded(d_burst));
        if (d_flaws.terminal_offset != 0) {
            const double offset = d_flaws.terminal_offset * (place(terminal, terminals) - 0.5);
            mix(d_sent[terminal], turn * offset / fft_size, 0);
        }
    }
    for (int antenna = 0; antenna < d_net.all_antennas(); ++antenna) {
        const int ap = antenna / d_net.antennas();
        const double wait = d_waits[ap];
        const double clock = (ap % 2 == 0 ? -1e-6 : 1e-6) * d_flaws.clock_ppm;
        superimpose(antenna, std::size_t(wait));
        resample(wait - std::floor(wait) - clock * wait, clock);
        if (clock != 0) {
            mix(d_heard, -turn * clock * d_flaws.carrier_ratio, 0);
        }
        gaussian_noise({ d_seed, frame, role::noise_at_first_antenna + antenna }, d_noise,
                       std::span(d_sum).first(d_slot));
        add_scaled(d_sum, 1, d_heard);
        digitise(antenna, slots[antenna]);
    }
}

void radio_channel::superimpose(int antenna, std::size_t wait)
{
    d_sum.assign(d_slot + 2 * margin, 0);
    for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
        d_paths->carry(antenna, terminal, d_sent[terminal],
                       std::span(d_sum).subspan(margin + lead + wait - (half_filter - 1)));
    }
}

/// The delay grows by `clock` a sample, in steps of at most 0.01 samples.
void radio_channel::resample(double delay, double clock)
{
    constexpr std::size_t stretch = 96;
    d_heard.assign(d_slot, 0);
    for (std::size_t first = 0; first < d_slot; first += stretch) {
        const auto out = std::span(d_heard).subspan(first, std::min(stretch, d_slot - first));
        const double now = delay + clock * (double(first) + stretch / 2.0);
        const auto filter = delay_filter(now - std::floor(now));
        const auto newest =
            std::ptrdiff_t(margin + first + half_filter - 1) - std::ptrdiff_t(std::floor(now));
        for (std::size_t i = 0; i < filter.size(); ++i) {
            if (filter[i] != 0) {
                add_scaled(std::span(d_sum).subspan(newest - i), filter[i], out);
            }
        }
    }
}

/// Full scale is one, before the gain.
void radio_channel::digitise(int antenna, sample* out) const
{
    const int ap = antenna / d_net.antennas();
    const float amplitude = d_mean_amplitudes[ap];
    const sample dc = float(d_flaws.dc_offset) * amplitude * phasor(1 + antenna);
    const float scale = 1 / (amplitude * float(6 / std::numbers::sqrt2 + d_flaws.dc_offset));
    const auto gain = float(std::pow(10, -d_flaws.gain_range_db * place(ap, d_net.aps()) / 20));
    if (d_flaws.adc_bits == 0) {
        for (std::size_t n = 0; n < d_slot; ++n) {
            out[n] = (d_heard[n] + dc) * scale * gain;
        }
        return;
    }
    const auto levels = float(1 << (d_flaws.adc_bits - 1));
    const auto convert = [=](float value) {
        const float level = std::min(std::max(value * scale * levels, -levels), levels - 1);
        constexpr float rounder = 0x1.8p23F; // the sum has no bits left for a fraction
        return (level + rounder - rounder) * (gain / levels);
    };
    for (std::size_t n = 0; n < d_slot; ++n) {
        out[n] = { convert(d_heard[n].real() + dc.real()), convert(d_heard[n].imag() + dc.imag()) };
    }
}

std::vector<std::vector<sample>> radio_channel::true_gains(std::uint64_t frame)
{
    draw(frame);
    std::vector<std::vector<sample>> gains(d_net.all_antennas());
    for (int antenna = 0; antenna < d_net.all_antennas(); ++antenna) {
        gains[antenna] = d_paths->true_gains(antenna);
    }
    return gains;
}

} // namespace gr::pnc::ofdm
