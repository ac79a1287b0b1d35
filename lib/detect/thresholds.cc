// SPDX-License-Identifier: GPL-3.0-or-later
// The constants here are fits to a lone terminal in Gaussian noise: benchmarks/fit_thresholds.py.
#include "detect/thresholds.h"
#include "coding/mcs.h"
#include "coding/network_code.h"
#include "detect/information.h"

#include <cmath>

namespace gr::pnc {
namespace {

// Below this share of the Shannon limit, under one word of 256 bits in a hundred decodes.
// Shorter words have more luck.
constexpr double hopeless_share = 0.85;

// How far above its BICM limit each MCS loses one packet in ten, in frames of 1520 symbols.
constexpr std::array<double, mcs_count> gaps_db = { 1.80, 1.43, 1.27, 1.08, 0.99, 1.46, 1.46,
                                                    1.45, 1.35, 1.32, 1.31, 1.91, 1.93, 1.78,
                                                    1.72, 1.60, 1.65, 1.52, 1.40, 1.27, 1.83,
                                                    2.07, 1.91, 1.70, 1.58, 1.48, 1.48, 1.50 };
// With an MCS, next to no packet decodes this far below its needed SINR.
constexpr double hopeless_db = 2;

int mcs_of(const network& net, int terminal)
{
    return net.mcs()[terminal] == no_mcs ? 0 : net.mcs()[terminal];
}

double from_db(double level) { return std::pow(10, level / 10); }

/// The Shannon limit of two layers of rate R: the Es/N0 at which log2(1 + Es/N0) = 2 R.
double capacity_limit(const network& net, int terminal)
{
    const double rate =
        net.has_mcs() ? mcs_table[mcs_of(net, terminal)].rate_x1024 / 1024 : code_of(net).rate;
    return std::exp2(2 * rate) - 1;
}

/// The Es/N0 at which 4QAM loses one packet in ten: the Shannon limit times the code's gap.
/// Without a code it comes from the union bound over n bits, n exp(-Es / 2 N0) = 1 / 10.
double needed_at_4qam(const network& net, int terminal)
{
    const code_choice code = net.has_mcs() ? code_choice{ code_family::ldpc } : code_of(net);
    if (code.family == code_family::none) {
        return 2 * std::log(10.0 * net.layer_bits());
    }
    // The convolutional code needs more the longer the word, and LDPC less.
    const double doublings = std::log2(net.layer_bits() / 256.0);
    const double gap = code.family == code_family::ldpc ? 1.35 + 0.25 * std::exp2(-doublings)
                                                        : 1.72 + 0.13 * doublings;
    return gap * capacity_limit(net, terminal);
}

} // namespace

/// The BICM limit of the layers' rate, and the code's gap, which shrinks with the root of its
/// length.
double needed_sinr_db(int mcs, std::size_t symbols)
{
    const mcs_entry& entry = mcs_table[mcs];
    const double rate = double(8 * entry.word_bytes(symbols)) / double(symbols);
    return bicm_sinr_db(entry.bits, entry.bits * rate) +
           gaps_db[mcs] * (0.4 + 0.6 * std::sqrt(1520.0 / double(symbols)));
}

/// Without an MCS, the strongest layer sets this. It is a sign bit, which needs more than at 4QAM
/// because the inner points are nearer to its boundary. BPSK puts all its energy in one layer, and
/// so needs half.
double least_sinr(const network& net, int terminal)
{
    if (net.has_mcs()) {
        const double luck = std::sqrt(std::max(1.0, 1520.0 / double(net.symbols())));
        return needed_sinr(net, terminal) / from_db(hopeless_db * luck);
    }
    constexpr double by_bits[] = { 0, 0.5, 1, 0, 1.8, 0, 2 };
    return hopeless_share * by_bits[net.bits_per_symbol()] * capacity_limit(net, terminal);
}

/// Without an MCS, the weakest layer sets this. The least squared distance of M-QAM is 6 Es / (M -
/// 1), so it needs (M - 1) / 3 times the SINR of 4QAM.
double needed_sinr(const network& net, int terminal)
{
    if (net.has_mcs()) {
        return from_db(needed_sinr_db(mcs_of(net, terminal), net.symbols()));
    }
    constexpr double by_bits[] = { 0, 0.5, 1, 0, 5, 0, 21 };
    return by_bits[net.bits_per_symbol()] * needed_at_4qam(net, terminal);
}

/// A margin of 6 dB, which is chosen and not fitted.
double clean_sinr(const network& net, int terminal) { return 4 * needed_sinr(net, terminal); }

/// A layer of 4QAM has the Bhattacharyya parameter B = exp(-Es / 2 N0).
double needed_bound(const network& net, int terminal)
{
    return std::exp(-needed_at_4qam(net, terminal) / 2);
}

/// The same at least_sinr(), with a margin because a union bound overstates an equation's B.
double hopeless_bound(const network& net, int terminal)
{
    return 1.5 * std::exp(-hopeless_share * capacity_limit(net, terminal) / 2);
}

} // namespace gr::pnc
