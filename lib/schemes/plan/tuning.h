// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::pnc {

/// The constants of the planned schemes. `benchmarks/fit_plans.py` shows what each gains.
struct plan_tuning {
    /// How far beams turn towards what the central unit lacks. At 0 they are principal components.
    double steering = 1;
    /// The q of beam_chooser, with which beams avoid terminals that only take up bits.
    double avoidance = 0.002;
    /// A terminal is of no more interest this far above the SINR that its highest MCS needs.
    double surplus_db = 2;
    /// How much of the bits of a terminal's beams count as saved if an access point decodes it.
    double saved_share = 0.5;
    /// What the central unit lacks of a terminal that its access point has failed to decode.
    double lack_on_failure = 0.05;
    /// What a lost packet costs those that are decoded after it, over its own size.
    double harm = 0;
    /// Added to each forecast.
    double bias_db = 0.2;
    /// Passes over the access points, and the blocks that they are judged on.
    double sweeps = 4;
    double stiffness = 2;
    double steps = 12;
    double draws = 64;
};

} // namespace gr::pnc
