// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/wire_bytes.h"
#include <gnuradio/pnc/scheme.h>

namespace gr::pnc {

// A record after its frame number, in each version of docs/reference/protocol.md. Readers take an
// empty one.

void write_record_v1(wire_writer& out, const network& net, const record& r);
void read_record_v1(wire_reader& in, const network& net, record& r);

// Version 3 has the records of version 2, with more forms of gains, and words of several lengths.
void write_record_v2(wire_writer& out, const network& net, const record& r, int version);
void read_record_v2(wire_reader& in, const network& net, record& r, int version);

} // namespace gr::pnc
