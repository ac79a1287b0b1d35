// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/wire_gains.h"
#include "coding/subcarriers.h"

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace gr::pnc {
namespace {

using Eigen::Index;
using Eigen::MatrixXcd;
using Eigen::MatrixXd;
using Eigen::VectorXcd;
using Eigen::VectorXd;
using value = std::complex<double>;

constexpr Index tones = ofdm::data_tones;
// A longer frame is cut into stretches, which keeps the time linear in its length.
constexpr Index most_blocks = 128;
constexpr double turn_unit = std::numbers::pi / 32768;
constexpr int finest_exponent = -126;

/// Column n holds the orthonormal polynomial of degree n at these points, by Gram-Schmidt.
MatrixXd polynomials_at(const VectorXd& points)
{
    const VectorXd centred = points.array() - points.mean();
    MatrixXd basis(points.size(), points.size());
    basis.col(0).setConstant(1 / std::sqrt(double(points.size())));
    for (Index n = 1; n < points.size(); ++n) {
        VectorXd next = centred.cwiseProduct(basis.col(n - 1));
        // One pass leaves rounding errors, which would grow from degree to degree.
        for (Index i = 0; i < 2 * n; ++i) {
            next -= basis.col(i % n).dot(next) * basis.col(i % n);
        }
        basis.col(n) = next.normalized();
    }
    return basis;
}

VectorXd block_numbers(Index blocks) { return VectorXd::LinSpaced(blocks, 0, double(blocks - 1)); }

struct bases {
    VectorXd subcarriers{ tones };                   ///< of each symbol of a block
    std::vector<std::pair<Index, Index>> neighbours; ///< symbols one subcarrier apart
    MatrixXd over_tones;

    bases()
    {
        for (Index i = 0; i < tones; ++i) {
            subcarriers[i] = ofdm::subcarrier_of(ofdm::data_places[i]);
        }
        for (Index i = 0; i < tones * tones; ++i) {
            if (subcarriers[i % tones] == subcarriers[i / tones] + 1) {
                neighbours.emplace_back(i / tones, i % tones);
            }
        }
        over_tones = polynomials_at(subcarriers);
    }
};

const bases& shared_bases()
{
    static const bases made;
    return made;
}

const MatrixXd& polynomials_over(Index blocks)
{
    thread_local std::array<MatrixXd, most_blocks + 1> made;
    if (made[blocks].size() == 0) {
        made[blocks] = polynomials_at(block_numbers(blocks));
    }
    return made[blocks];
}

/// Calls `action` with each stretch's first symbol, its symbols and its blocks.
template <class Action>
void for_each_stretch(std::size_t rows, Action&& action)
{
    const auto symbols = Index(rows);
    const Index blocks = (symbols + tones - 1) / tones;
    const Index count = (blocks + most_blocks - 1) / most_blocks;
    for (Index i = 0; i < count; ++i) {
        const Index first = i * blocks / count;
        const Index end = (i + 1) * blocks / count;
        action(first * tones, std::min(end * tones, symbols) - first * tones, end - first);
    }
}

/// The phase steps u and v, in units of `turn_unit`.
struct turns {
    std::int16_t by_block;
    std::int16_t by_subcarrier;

    /// Multiplies gains [tone][block] by exp(j sign (u b + v k)).
    void apply(double sign, MatrixXcd& gains) const
    {
        const auto ramp = [sign](const VectorXd& points, std::int16_t step) -> VectorXcd {
            return points.unaryExpr(
                [=](double x) { return std::polar(1.0, sign * turn_unit * step * x); });
        };
        const VectorXcd across = ramp(shared_bases().subcarriers, by_subcarrier);
        const VectorXcd along = ramp(block_numbers(gains.cols()), by_block);
        for (Index block = 0; block < gains.cols(); ++block) {
            gains.col(block).array() *= along[block] * across.array();
        }
    }
};

turns mean_turns(const MatrixXcd& gains)
{
    value by_block = 0;
    value by_subcarrier = 0;
    for (Index block = 1; block < gains.cols(); ++block) {
        by_block += gains.col(block - 1).dot(gains.col(block));
    }
    for (const auto& [lower, upper] : shared_bases().neighbours) {
        by_subcarrier += gains.row(lower).dot(gains.row(upper));
    }
    const auto step_of = [](value sum) {
        return std::int16_t(std::lround(std::arg(sum) / turn_unit));
    };
    return { step_of(by_block), step_of(by_subcarrier) };
}

/// The last block may not be full. Zeros there would be an edge that takes every degree.
void continue_smoothly(Index symbols, MatrixXcd& gains)
{
    for (Index i = symbols; i < gains.size(); ++i) {
        gains(i) = i < 2 * tones ? gains(i - tones) : 2.0 * gains(i - tones) - gains(i - 2 * tones);
    }
}

/// c [n][m], for as many degrees m as leave an energy of at most `allowed`.
MatrixXcd coefficients_of(const MatrixXcd& gains, double allowed)
{
    const MatrixXd& over_blocks = polynomials_over(gains.cols());
    MatrixXcd found(tones, gains.cols());
    Index degrees = 0;
    for (double left = gains.squaredNorm(); left > allowed && degrees < gains.cols(); ++degrees) {
        const VectorXcd by_tone = gains * over_blocks.col(degrees);
        found.col(degrees) = shared_bases().over_tones.transpose() * by_tone;
        left -= by_tone.squaredNorm();
    }
    return found.leftCols(degrees);
}

/// Rounds to multiples of the largest power of two that errs by at most `allowed`.
int round_coarsely(MatrixXcd& coefficients, double allowed)
{
    auto parts =
        VectorXd::Map(reinterpret_cast<double*>(coefficients.data()), 2 * coefficients.size())
            .array();
    int exponent = std::ilogb(std::max(parts.abs().maxCoeff(), 1e-37));
    parts *= std::ldexp(1.0, -exponent);
    while (exponent > finest_exponent &&
           (parts - parts.round()).square().sum() > std::ldexp(allowed, -2 * exponent)) {
        parts *= 2;
        --exponent;
    }
    parts = parts.round();
    return exponent;
}

void write_stretch(wire_writer& out, MatrixXcd& gains, Index symbols, double allowed)
{
    const turns steps = mean_turns(gains);
    steps.apply(-1, gains);
    continue_smoothly(symbols, gains);
    MatrixXcd coefficients = coefficients_of(gains, allowed / 4);
    out.byte(coefficients.cols());
    if (coefficients.cols() == 0) {
        return;
    }
    out.item(steps);
    out.item(std::int8_t(round_coarsely(coefficients, allowed * 3 / 4)));
    for (Index m = 0; m < coefficients.cols(); ++m) {
        Index count = tones;
        while (count > 0 && coefficients(count - 1, m) == 0.0) {
            --count;
        }
        out.byte(count);
        for (Index n = 0; n < count; ++n) {
            out.signed_varint(std::llround(coefficients(n, m).real()));
            out.signed_varint(std::llround(coefficients(n, m).imag()));
        }
    }
}

void read_stretch(wire_reader& in, MatrixXcd& gains)
{
    const char* fault = "a channel has too many coefficients";
    gains.setZero();
    const Index degrees = in.byte();
    expect(degrees <= gains.cols(), fault);
    if (degrees == 0) {
        return;
    }
    const auto steps = in.item<turns>();
    const double scale = std::ldexp(1.0, in.item<std::int8_t>());
    const MatrixXd& over_blocks = polynomials_over(gains.cols());
    VectorXcd by_tone(tones);
    for (Index m = 0; m < degrees; ++m) {
        const Index count = in.byte();
        expect(count <= tones, fault);
        by_tone.setZero();
        for (Index n = 0; n < count; ++n) {
            const value whole{ double(in.signed_varint()), double(in.signed_varint()) };
            by_tone += scale * whole * shared_bases().over_tones.col(n);
        }
        for (Index block = 0; block < gains.cols(); ++block) {
            gains.col(block) += over_blocks(block, m) * by_tone;
        }
    }
    steps.apply(1, gains);
}

} // namespace

bool has_coefficients(const network& net, const channel_state& channel)
{
    const std::size_t rows = channel.tones(net);
    return channel.span == 1 && Index(net.symbols()) > tones &&
           (Index(rows) == tones || rows == net.symbols());
}

channel_state without_blocks(const network& net, const channel_state& channel)
{
    channel_state each{ channel.noise, {}, {} };
    for (std::size_t i = 0; i < net.symbols() * net.terminals(); ++i) {
        each.gains.push_back(channel.gain(net, i / net.terminals(), int(i % net.terminals())));
    }
    return each;
}

std::size_t rows_described(const network& net, const channel_state& channel)
{
    return channel.drift.empty() ? channel.tones(net) : net.symbols();
}

void write_coefficients(wire_writer& out,
                        const network& net,
                        const channel_state& channel,
                        terminal_set terminals)
{
    const double allowed = coefficients_error * std::max(channel.noise, channel.noise_floor(net)) /
                           std::popcount(terminals);
    for_each_terminal(terminals, [&](int terminal) {
        for_each_stretch(rows_described(net, channel),
                         [&](Index first, Index symbols, Index blocks) {
                             MatrixXcd gains = MatrixXcd::Zero(tones, blocks);
                             for (Index i = 0; i < symbols; ++i) {
                                 gains(i) = channel.gain(net, first + i, terminal);
                             }
                             write_stretch(out, gains, symbols, allowed * double(symbols));
                         });
    });
}

void read_coefficients(wire_reader& in,
                       const network& net,
                       terminal_set terminals,
                       std::span<sample> gains)
{
    for_each_terminal(terminals, [&](int terminal) {
        for_each_stretch(
            gains.size() / net.terminals(), [&](Index first, Index symbols, Index blocks) {
                MatrixXcd stretch(tones, blocks);
                read_stretch(in, stretch);
                for (Index i = 0; i < symbols; ++i) {
                    gains[(first + i) * net.terminals() + terminal] = sample(stretch(i));
                }
            });
    });
}

} // namespace gr::pnc
