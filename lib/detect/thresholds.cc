// SPDX-License-Identifier: GPL-3.0-or-later
// The constants here are fits to a lone terminal in Gaussian noise: benchmarks/fit_thresholds.py.
#include "detect/thresholds.h"
#include "coding/network_code.h"

#include <cmath>

namespace gr::pnc {
namespace {

// Below this share of the Shannon limit, under one word of 256 bits in a hundred decodes.
// Shorter words have more luck.
constexpr double hopeless_share = 0.85;

/// The Shannon limit of two layers of rate R: the Es/N0 at which log2(1 + Es/N0) = 2 R.
double capacity_limit(const network& net) { return std::exp2(2 * code_of(net).rate) - 1; }

/// The Es/N0 at which 4QAM loses one packet in ten: the Shannon limit times the code's gap.
/// Without a code it comes from the union bound over n bits, n exp(-Es / 2 N0) = 1 / 10.
double needed_at_4qam(const network& net)
{
    const code_choice code = code_of(net);
    if (code.family == code_family::none) {
        return 2 * std::log(10.0 * net.layer_bits());
    }
    // The convolutional code needs more the longer the word, and LDPC less.
    const double doublings = std::log2(net.layer_bits() / 256.0);
    const double gap = code.family == code_family::ldpc ? 1.35 + 0.25 * std::exp2(-doublings)
                                                        : 1.72 + 0.13 * doublings;
    return gap * capacity_limit(net);
}

} // namespace

/// The strongest layer sets this. It is a sign bit, which needs more than at 4QAM because the inner
/// points are nearer to its boundary. BPSK puts all its energy in one layer, and so needs half.
double least_sinr(const network& net)
{
    constexpr double by_bits[] = { 0, 0.5, 1, 0, 1.8, 0, 2 };
    return hopeless_share * by_bits[net.bits_per_symbol()] * capacity_limit(net);
}

/// The weakest layer sets this. The least squared distance of M-QAM is 6 Es / (M - 1), so it needs
/// (M - 1) / 3 times the SINR of 4QAM.
double needed_sinr(const network& net)
{
    constexpr double by_bits[] = { 0, 0.5, 1, 0, 5, 0, 21 };
    return by_bits[net.bits_per_symbol()] * needed_at_4qam(net);
}

/// A margin of 6 dB, which is chosen and not fitted.
double clean_sinr(const network& net) { return 4 * needed_sinr(net); }

/// A layer of 4QAM has the Bhattacharyya parameter B = exp(-Es / 2 N0).
double needed_bound(const network& net) { return std::exp(-needed_at_4qam(net) / 2); }

/// The same at least_sinr(), with a margin because a union bound overstates an equation's B.
double hopeless_bound(const network& net)
{
    return 1.5 * std::exp(-hopeless_share * capacity_limit(net) / 2);
}

} // namespace gr::pnc
