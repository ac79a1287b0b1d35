// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::pnc {

/// The instruction sets that the kernels can use now, the one in use first.
std::vector<std::string> vector_targets();

/// Restricts the whole process to one target, for tests and benchmarks; "" undoes it.
/// Call it while no kernel runs.
void force_vector_target(const std::string& name);

} // namespace gr::pnc
