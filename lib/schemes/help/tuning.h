// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::pnc {

/// The constants of the schemes that ask for beams. Each trades backhaul against round trips or
/// losses, and `benchmarks/fit_planners.py` shows by how much.
struct help_tuning {
    /// The first survey lists the beams with this share of the SINR that a terminal needs. Where
    /// all terminals are missing there are many more to choose from.
    double strong_for_few = 0.25;
    double strong_for_all = 1.5;
    /// The first round aims at this share of the SINR that is needed: the planner takes other
    /// terminals for Gaussian, which understates what the decoder gets, most of all when all are
    /// missing.
    double first_target = 0.75;
    double first_target_of_all = 0.58;
    /// After a failure, a terminal's target grows by this factor.
    double target_growth = 1.25;
    /// A terminal for which all offers give less than this share of its SINR is given up.
    double least_hope = 0.3;
    /// With an MCS the decoder does no better than the planner thinks, and this takes the place of
    /// both first targets.
    double first_target_of_mcs = 1;

    // Under a limit on the backhaul.

    /// A terminal is given up unless all offers give this many times the SINR that it needs.
    double least_margin = 1.1;
    /// The share of the bits that the offers may take.
    double survey_share = 0.15;
    /// Rates are chosen as if a planned scheme had this share of the limit.
    double planned_share = 0.7;

    // In a network of one window, help is judged by the bounds of equations.
    /// Known words are cheap, so they go out at up to this many times the safe bound.
    double fair_chance = 1.8;
    /// A first try aims at this many times the safe bound, since a beam can be refined at no loss.
    double first_bound = 1.5;
    /// After a failure the bound must fall by this factor.
    double least_progress = 0.8;
    /// Beyond this share of the hopeless bound, bits would nearly always be sent in vain.
    double hopeful_share = 0.9;
};

} // namespace gr::pnc
