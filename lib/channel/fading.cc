// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/check_settings.h"
#include "channel/drop.h"
#include "channel/geometry.h"
#include "channel/roles.h"
#include "kernels/signal.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

void check_positions(const network& net, const placement& positions)
{
    require(int(positions.aps.size()) == net.aps() &&
                int(positions.terminals.size()) == net.terminals(),
            "the positions are of ", positions.aps.size(), " aps and ", positions.terminals.size(),
            " terminals, but the network has ", net.aps(), " and ", net.terminals());
    for (const auto* places : { &positions.aps, &positions.terminals }) {
        for (const auto& place : *places) {
            for (const double metres : place) {
                require(std::abs(metres) <= 1e8, "a position must be a number up to 1e8 metres");
            }
        }
    }
}

void check_delay_line(const channel_settings& settings, bool has_trace)
{
    const channel_settings usual;
    if (settings.fading == usual.fading) {
        require(settings.delay_spread_ns == usual.delay_spread_ns && settings.doppler_hz == 0,
                "a delay spread in ns or a Doppler shift needs a tapped delay line, such as "
                "--fading tdl-c");
        return;
    }
    require(!has_trace, "given coefficients cannot also have the fading ", settings.fading);
    require(settings.k_factor == 0, "the fading ", settings.fading,
            " cannot also have a Rician K factor; tdl-d and tdl-e have a direct path of their own");
}

void check_drops(const channel_settings& settings, bool placed)
{
    const bool has_layout = placed || settings.area > 0;
    require(has_layout || settings.angular_spread == 0,
            "an angular spread needs an area or positions, which give the directions");
    require(has_layout || settings.shadowing_distance == 0,
            "a shadowing distance needs an area or positions, which give the distances");
}

std::size_t blocks_of(const network& net, const channel_settings& settings)
{
    const std::size_t span = block_span(net, settings);
    return (net.symbols() + span - 1) / span;
}

void check_sizes(const network& own, const network& net)
{
    require(net.terminals() == own.terminals() && net.aps() == own.aps() &&
                net.antennas() == own.antennas(),
            "the channel has ", own.aps(), " aps of ", own.antennas(), " antennas and ",
            own.terminals(), " terminals, but the network has ", net.aps(), " of ", net.antennas(),
            " and ", net.terminals());
}

} // namespace

channel_trace::channel_trace(const network& net,
                             std::vector<sample> coefficients,
                             std::vector<float> drop_gains)
    : d_net(net),
      d_coefficients(std::move(coefficients)),
      d_drop_gains(std::move(drop_gains)),
      d_peaks(std::size_t(net.terminals()) * net.aps()),
      d_frames(d_coefficients.size() / (d_peaks.size() * net.antennas()))
{
    const std::size_t links = d_peaks.size();
    const std::size_t terminals = net.terminals();
    require(d_frames > 0 && d_frames * links * net.antennas() == d_coefficients.size(),
            d_coefficients.size(), " coefficients do not make whole matrices of ",
            net.all_antennas(), " antennas by ", terminals, " terminals");
    std::vector<double> energies(links);
    for (std::size_t row = 0; row < d_coefficients.size() / terminals; ++row) {
        const std::size_t first_link = row / net.antennas() % net.aps() * terminals;
        for (std::size_t terminal = 0; terminal < terminals; ++terminal) {
            const sample value = d_coefficients[row * terminals + terminal];
            const float power = std::norm(value);
            require(std::isfinite(power),
                    "a channel coefficient must be a number up to 1e12 in size, not ", value);
            energies[first_link + terminal] += power;
            d_peaks[first_link + terminal] = std::max(d_peaks[first_link + terminal], power);
        }
    }
    for (float& peak : d_peaks) {
        peak = std::sqrt(peak);
    }
    if (d_drop_gains.empty()) {
        for (const double energy : energies) {
            d_drop_gains.push_back(float(energy * double(links) / double(d_coefficients.size())));
        }
    }
    require(d_drop_gains.size() % links == 0, "there are ", links, " links, but ",
            d_drop_gains.size(), " drop gains");
    require(
        d_frames % drops() == 0, "the trace's ", d_frames, " frames do not make ", drops(),
        " drops of equal length; give the drop gains a matrix for each drop, or for each frame");
    for (const float gain : d_drop_gains) {
        require(gain >= 0 && std::isfinite(gain),
                "a drop gain is a mean of |h|^2, not in dB, so it cannot be ", gain);
    }
}

const sample* channel_trace::matrix(std::uint64_t index) const
{
    return &d_coefficients[index % d_frames * d_peaks.size() * d_net.antennas()];
}

const float* channel_trace::mean_gains(std::uint64_t index) const
{
    return &d_drop_gains[index % d_frames / (d_frames / drops()) * d_peaks.size()];
}

fading::fading(const network& net,
               double k_factor,
               const std::vector<double>& mean_gains,
               std::vector<sample> trace)
    : fading(net, channel_settings{ .k_factor = k_factor }, mean_gains, std::move(trace))
{
}

fading::fading(const network& net,
               const channel_settings& settings,
               const std::vector<double>& mean_gains,
               std::vector<sample> trace,
               placement positions)
    : fading(trace.empty() ? nullptr : std::make_shared<channel_trace>(net, std::move(trace)),
             net,
             settings,
             mean_gains,
             std::move(positions))
{
}

fading::fading(std::shared_ptr<const channel_trace> trace,
               const network& net,
               const channel_settings& settings,
               const std::vector<double>& mean_gains,
               placement positions)
    : d_net(net),
      d_settings(settings),
      d_amplitudes(std::size_t(net.terminals()) * net.aps(), 1),
      d_trace(std::move(trace)),
      d_positions(std::move(positions))
{
    const std::size_t links = d_amplitudes.size();
    const bool placed = !d_positions.aps.empty() || !d_positions.terminals.empty();
    check_settings(settings);
    require(settings.k_factor == 0 || !d_trace,
            "given coefficients cannot also have a Rician K factor");
    require(settings.area == 0 || !placed, "give an area or positions, not both");
    require((settings.area == 0 && !placed) || !d_trace,
            "given coefficients have their own path loss, so they cannot also have an area");
    check_delay_line(settings, d_trace != nullptr);
    check_drops(settings, placed);
    block_span(net, settings);
    if (placed) {
        check_positions(net, d_positions);
    }
    require(mean_gains.empty() || mean_gains.size() == links, "there are ", links, " links, but ",
            mean_gains.size(), " mean gains");
    for (std::size_t link = 0; link < mean_gains.size(); ++link) {
        require(mean_gains[link] >= 0 && mean_gains[link] <= 1e20,
                "a mean gain must be a number up to 200 dB");
        d_amplitudes[link] = float(std::sqrt(mean_gains[link]));
    }
    if (d_trace) {
        check_sizes(d_trace->net(), net);
        for (std::size_t link = 0; link < links; ++link) {
            const float peak = d_trace->peaks()[link] * d_amplitudes[link];
            require(peak <= 1.001e12F,
                    "a channel coefficient must be a number up to 1e12 in size, not ", peak);
        }
    }
}

void fading::check_fits(const network& net) const
{
    check_sizes(d_net, net);
    block_span(net, d_settings);
}

std::uint64_t fading::frames_of_a_drop() const
{
    if (d_settings.drop_frames > 1 || !has_given_drops()) {
        return d_settings.drop_frames;
    }
    const std::size_t blocks = blocks_of(d_net, d_settings);
    return (d_trace->matrices() / d_trace->drops() + blocks - 1) / blocks;
}

std::uint64_t fading::matrix_of(std::uint64_t frame, std::size_t block) const
{
    require(d_trace != nullptr, "random fading has no trace");
    const std::uint64_t length = frames_of_a_drop();
    const std::uint64_t drops = d_trace->drops();
    const std::uint64_t size = d_trace->matrices() / drops;
    // A drop that comes round again goes on where it stopped.
    const std::uint64_t own = frame / length / drops * length + frame % length;
    return frame / length % drops * size +
           (own % size * blocks_of(d_net, d_settings) + block) % size;
}

placement fading::places(std::uint64_t seed, std::uint64_t frame) const
{
    return d_settings.area > 0
               ? random_places(d_net, d_settings.area, seed, frame / d_settings.drop_frames)
               : d_positions;
}

std::vector<float> fading::amplitudes(std::uint64_t seed, std::uint64_t frame) const
{
    std::vector<float> drawn = d_amplitudes;
    if (d_settings.area > 0 || !d_positions.aps.empty()) {
        // Fixed positions keep their shadowing.
        const std::uint64_t number = d_settings.area > 0 ? frame / d_settings.drop_frames : 0;
        apply_path_loss(places(seed, frame), d_settings, seed, number, drawn);
    }
    return drawn;
}

std::vector<float> fading::mean_gains(std::uint64_t seed, std::uint64_t frame) const
{
    return mean_gains(amplitudes(seed, frame), frame);
}

std::vector<float> fading::mean_gains(std::vector<float> amplitudes, std::uint64_t frame) const
{
    std::vector<float> gains = std::move(amplitudes);
    const float* given = d_trace ? d_trace->mean_gains(matrix_of(frame)) : nullptr;
    for (std::size_t link = 0; link < gains.size(); ++link) {
        gains[link] *= gains[link] * (given != nullptr ? given[link] : 1);
    }
    return gains;
}

void fading::draw_path(std::uint64_t seed,
                       std::uint64_t frame,
                       std::size_t block,
                       bool with_direct,
                       double share,
                       const std::vector<float>& amplitudes,
                       std::vector<sample>& matrix) const
{
    const std::size_t size = amplitudes.size() * d_net.antennas();
    const double k = d_settings.k_factor;
    if (!d_trace) {
        matrix.resize(padded(size) * (k > 0 ? 2 : 1));
        gaussian_noise({ seed, frame, role::scattered_paths }, float(1 / (1 + k)),
                       std::span(matrix).first(padded(size)));
    } else {
        const sample* given = d_trace->matrix(matrix_of(frame, block));
        matrix.assign(given, given + size);
    }
    if (k > 0 && with_direct) {
        const auto directions = std::span(matrix).last(padded(size));
        gaussian_noise({ seed, frame, role::direct_paths }, 1, directions);
        for (std::size_t i = 0; i < size; ++i) {
            matrix[i] += std::polar(float(std::sqrt(k / (1 + k) / share)), std::arg(directions[i]));
        }
    }
    matrix.resize(size);
    const std::size_t terminals = d_net.terminals();
    const auto level = float(std::sqrt(share));
    for (std::size_t antenna = 0; antenna < size / terminals; ++antenna) {
        const float* row = &amplitudes[antenna / d_net.antennas() * terminals];
        for (std::size_t terminal = 0; terminal < terminals; ++terminal) {
            sample& gain = matrix[antenna * terminals + terminal];
            gain = gain * row[terminal] * level;
        }
    }
}

void fading::draw(std::uint64_t seed, std::uint64_t frame, std::vector<sample>& matrix) const
{
    if (d_settings.angular_spread > 0 && d_net.antennas() > 1) {
        correlated_antennas(d_net, d_settings, places(seed, frame))
            .draw(seed, frame, amplitudes(seed, frame), matrix);
    } else {
        draw_path(seed, frame, 0, true, 1, amplitudes(seed, frame), matrix);
    }
}

void fading::draw_paths(std::uint64_t seed,
                        std::uint64_t frame,
                        const std::vector<double>& shares,
                        std::vector<std::vector<sample>>& paths) const
{
    const std::vector<float> levels = amplitudes(seed, frame);
    paths.resize(shares.size());
    for (std::size_t path = 0; path < shares.size(); ++path) {
        draw_path(role::seed_of_part(seed, path), frame, 0, path == 0, shares[path], levels,
                  paths[path]);
    }
}

float noise_variance(double snr_db)
{
    require(snr_db >= -100 && snr_db <= 300, "the SNR must be a number from -100 to 300 dB, not ",
            snr_db);
    return float(std::pow(10.0, -snr_db / 10));
}

} // namespace gr::pnc
