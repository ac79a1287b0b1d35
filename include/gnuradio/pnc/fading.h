// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/network.h>

#include <array>
#include <complex>
#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

namespace gr::pnc {

/// Where everything stands: x, y and height, in metres.
struct placement {
    std::vector<std::array<double, 3>> aps;
    std::vector<std::array<double, 3>> terminals;
};

/// What takes the place of the built-in power control and assignment of pilots. Each gets a drop's
/// first frame and its mean gains over the noise, by access point and then terminal. It returns a
/// value for each terminal: a share of full power; or a pilot, below the number of terminals.
struct drop_rules {
    std::function<std::vector<double>(std::uint64_t, const std::vector<double>&)> powers;
    std::function<std::vector<int>(std::uint64_t, const std::vector<double>&)> pilots;
};

/// Given coefficients: a matrix for each frame or block, which repeat. It never changes, so any
/// number of channels and threads can share one.
class channel_trace
{
public:
    /// `drop_gains` has each link's mean power, by drop, access point and terminal. The drops
    /// follow one another, with equally many matrices. If it is empty, the whole trace is one drop.
    channel_trace(const network& net,
                  std::vector<std::complex<float>> coefficients,
                  std::vector<float> drop_gains = {});

    const network& net() const { return d_net; }
    const std::vector<std::complex<float>>& coefficients() const { return d_coefficients; }
    std::size_t drops() const { return d_drop_gains.size() / d_peaks.size(); }
    std::size_t matrices() const { return d_frames; }
    const std::complex<float>* matrix(std::uint64_t index) const;
    /// Of that matrix's drop, by access point and then terminal.
    const float* mean_gains(std::uint64_t index) const;
    /// The largest magnitude on each link.
    const std::vector<float>& peaks() const { return d_peaks; }

private:
    network d_net;
    std::vector<std::complex<float>> d_coefficients;
    std::vector<float> d_drop_gains;
    std::vector<float> d_peaks;
    std::size_t d_frames;
};

/// Block fading: one matrix of coefficients for each frame. It has a row for each antenna, access
/// point by access point, and a column for each terminal.
class fading
{
public:
    /// `k_factor` is the Rician ratio of direct to scattered power, 0 for Rayleigh. The direct
    /// path's phase is drawn anew for each coefficient and frame.
    /// `mean_gains` is empty or has a power ratio for each access point and terminal.
    /// `trace` is empty or has whole matrices, which replace the random ones and repeat.
    explicit fading(const network& net,
                    double k_factor = 0,
                    const std::vector<double>& mean_gains = {},
                    std::vector<std::complex<float>> trace = {});
    /// `positions` is empty or places every access point and terminal.
    fading(const network& net,
           const channel_settings& settings,
           const std::vector<double>& mean_gains = {},
           std::vector<std::complex<float>> trace = {},
           placement positions = {});
    /// With a shared trace, or a null one for random matrices.
    fading(std::shared_ptr<const channel_trace> trace,
           const network& net,
           const channel_settings& settings,
           const std::vector<double>& mean_gains = {},
           placement positions = {});

    const channel_settings& settings() const { return d_settings; }
    void set_rules(drop_rules rules) { d_rules = std::move(rules); }
    const drop_rules& rules() const { return d_rules; }
    /// Whether it replays several drops, whose mean gains were given.
    bool has_given_drops() const { return d_trace && d_trace->drops() > 1; }
    /// The frames for which all that is slow holds. Unless the settings say, a given drop lasts
    /// until it has used its matrices.
    std::uint64_t frames_of_a_drop() const;
    /// The place in the trace of this block's matrix. A drop's blocks take its matrices in turn.
    std::uint64_t matrix_of(std::uint64_t frame, std::size_t block = 0) const;
    /// Throws std::invalid_argument if this was made for other sizes.
    void check_fits(const network& net) const;

    /// Like all below, it depends on the seed and the frame number alone. Where a frame has
    /// several blocks, this is the first. Power control is not in it.
    void
    draw(std::uint64_t seed, std::uint64_t frame, std::vector<std::complex<float>>& matrix) const;
    /// A matrix for each path. The scattered power is split in these `shares`, and the direct path
    /// joins the first.
    void draw_paths(std::uint64_t seed,
                    std::uint64_t frame,
                    const std::vector<double>& shares,
                    std::vector<std::vector<std::complex<float>>>& paths) const;
    /// The mean power gain, by access point and then terminal.
    std::vector<float> mean_gains(std::uint64_t seed, std::uint64_t frame) const;
    /// Empty without an area or positions.
    placement places(std::uint64_t seed, std::uint64_t frame) const;

private:
    friend class drop;

    /// The roots of the mean gains, without those of a trace.
    std::vector<float> amplitudes(std::uint64_t seed, std::uint64_t frame) const;
    std::vector<float> mean_gains(std::vector<float> amplitudes, std::uint64_t frame) const;
    void draw_path(std::uint64_t seed,
                   std::uint64_t frame,
                   std::size_t block,
                   bool with_direct,
                   double share,
                   const std::vector<float>& amplitudes,
                   std::vector<std::complex<float>>& matrix) const;

    network d_net;
    channel_settings d_settings;
    std::vector<float> d_amplitudes;
    std::shared_ptr<const channel_trace> d_trace;
    placement d_positions;
    drop_rules d_rules;
};

/// 10^(-snr_db / 10), since each terminal has unit symbol energy. From -100 to 300 dB.
float noise_variance(double snr_db);

} // namespace gr::pnc
