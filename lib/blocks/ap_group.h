// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/ap_mapper.h>

namespace gr::pnc {

/// One mapper for `count` access points from `first` on, with an input for each of their antennas,
/// since every block costs a thread. They end together, so their streams must come from one
/// source. Its counts are sums, and it has no output of LLRs.
ap_mapper::sptr make_ap_group(const scheme& settings, int first, int count);

} // namespace gr::pnc
