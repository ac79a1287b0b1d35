// SPDX-License-Identifier: GPL-3.0-or-later
#include "kernels/targets.h"
#include "algebra/require.h"

#include <hwy/highway.h>

namespace gr::pnc {

std::vector<std::string> vector_targets()
{
    std::vector<std::string> names;
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        names.emplace_back(hwy::TargetName(target));
    }
    return names;
}

void force_vector_target(const std::string& name)
{
    hwy::SetSupportedTargetsForTest(0);
    std::string known;
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        if (name == hwy::TargetName(target)) {
            hwy::SetSupportedTargetsForTest(target);
            return;
        }
        known += std::string(" ") + hwy::TargetName(target);
    }
    require(name.empty(), "this processor has no vector target ", name, "; it has", known);
}

} // namespace gr::pnc
