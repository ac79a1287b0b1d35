// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/buffers.h"

#include <span>

namespace gr::pnc {

/// The exact LLRs of one terminal with an MCS: a padded row for each of its `bits` layers.
///
/// `means` are MMSE estimates m of its symbols x, and `variances` their errors' variances v. Then
///     ln p(m | x) = (2 Re(m conj(x)) - (1 - v) |x|^2) / v + a constant.
/// A mean that is not finite gives 0.
void qam_llrs(std::span<const sample> means,
              std::span<const float> variances,
              int bits,
              std::span<float> llrs);

} // namespace gr::pnc
