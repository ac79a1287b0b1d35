// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::pnc {

/// The constants of the planned schemes. `benchmarks/fit_plans.py` shows what each gains.
struct plan_tuning {
    /// How far beams turn towards what the central unit lacks. At 0 they are principal components.
    double steering = 1;
    /// The q of beam_chooser, with which beams avoid terminals that only take up bits.
    double avoidance = 0.003;
    /// Passes over the access points, and the blocks that they are judged on.
    int sweeps = 4;
    int draws = 64;
    /// Added to each forecast. A rate that is too high shows sooner than one that is too low.
    double bias_db = 0.2;

    /// Whether an access point also tries the terminals that it hears best, in case it has luck.
    bool tries_all = true;
    /// What the central unit lacks of a terminal that its access point has failed to decode.
    double lack_on_failure = 0.2;

    /// The most round trips for more beams, and the share of the total limit that is held back for
    /// them.
    int rescues = 3;
    double held_back = 0.04;
    /// The share of an SINR's spread from frame to frame that is left after rescues.
    double spread_left = 0.5;
    /// A rescue aims this far above the SINR that a terminal needs.
    double rescue_margin_db = 0.5;
};

} // namespace gr::pnc
