// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/messages.h"

namespace gr::pnc {

/// What the decoder says on "stats": the counts, and what crossed for the last frame of `latest`.
pmt::pmt_t stats_message(const network& net, const statistics& counts, const delivery& latest);

} // namespace gr::pnc
