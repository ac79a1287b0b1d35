// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/halves.h"
#include "detect/frame_decoder.h"
#include "schemes/help/tuning.h"
#include "schemes/parts/quantiser.h"
#include "schemes/plan/planner.h"

namespace gr::pnc {

// The families of schemes. registry.cc names their members.

/// Null for an unknown name.
std::shared_ptr<const scheme_recipe> find_recipe(const std::string& name);

/// How an access point's LLRs treat the terminals that its equations leave out.
enum class interference { exact, gaussian };
scheme_recipe
select_then_decode(std::function<std::unique_ptr<selector>(const scheme&)> make_selector,
                   interference others = interference::exact);
/// Its access points' half, which decodes whatever rows it is asked for.
std::unique_ptr<ap_half> make_row_decoder(const scheme& settings, llr_tap tap, interference others);

/// How far the central unit goes for a frame. Each level includes those before it.
enum class effort { collect, share_known, ask_for_samples };
scheme_recipe decode_then_select(decoding method, effort level);

/// What a scheme that asks for little may do.
struct help_policy {
    std::optional<decoding> at_aps; ///< none if the access points do not decode
    decoding at_cpu;
    unsigned least_bits; ///< of each I and Q
    unsigned most_bits;
    help_tuning tuning{};
};
scheme_recipe ask_for_help(help_policy policy);

/// 32 bits stands for no quantiser.
scheme_recipe forward_samples(unsigned bits, decoding method, quantiser_fit fit);
scheme_recipe forward_llrs(unsigned bits, float step);

scheme_recipe follow_plan(planning method, const plan_tuning& tuning = {});

} // namespace gr::pnc
