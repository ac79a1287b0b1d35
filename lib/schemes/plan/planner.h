// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/halves.h"
#include "schemes/plan/rescue.h"
#include "schemes/plan/tuning.h"

namespace gr::pnc {

/// How much of the planning a scheme uses.
enum class planning {
    equal_shares, ///< of the limit, for each access point's principal components
    beams,        ///< where they gain most
    with_decoding ///< at the access points too
};

/// Plans one drop, so that each frame fits the limits with no round trip. If `spares` is given, it
/// holds some of the limit back for rescues, and fills in what each access point could add then.
///
/// It seeks the most of  R - price * bits,  where R is the sum rate of successive decoding on its
/// own draws of the channel. It takes one access point after another: it takes that one's beams out
/// of the posterior C, orders it to aim at the mean variances C_kk that are then left, and gives it
/// the bits at which its gain less their price is largest. After each sweep the price moves towards
/// the one that spends the limit. A terminal goes to its best access point for decoding, if its
/// rate there, less that rate's price, is more than its rate at the central unit, less the price of
/// its share of the beams.
///
/// With a `rule`, that gives the bits. The beams are still aimed, but no terminal is handed over.
drop_plan plan_beams(const network& net,
                     const drop_outlook& outlook,
                     planning method,
                     const plan_tuning& tuning,
                     const bit_rule& rule = {},
                     std::vector<spare_beams>* spares = nullptr);

} // namespace gr::pnc
