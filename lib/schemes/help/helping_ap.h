// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/recipes.h"

namespace gr::pnc {

/// The access points' half of ask_for_help().
std::unique_ptr<ap_half>
make_helping_ap(const scheme& settings, const help_policy& policy, llr_tap tap);

/// Whether the central unit can weigh help by the exact receiver's own bounds.
inline bool is_one_window(const scheme& settings)
{
    return settings.net().has_one_rate() && settings.window() == settings.net().terminals();
}

} // namespace gr::pnc
