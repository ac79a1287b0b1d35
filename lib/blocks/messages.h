// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/central_unit.h"

#include <gnuradio/block.h>

namespace gr::pnc {

pmt::pmt_t make_pdu(std::span<const std::uint8_t> data, const pmt::pmt_t& meta = pmt::PMT_NIL);

/// The bytes of a PDU or a bare u8vector, as long as it lives. Empty for anything else.
std::span<const std::uint8_t> bytes_in(const pmt::pmt_t& message);

pmt::pmt_t to_message(const delivery& done);
/// Nothing, unless the message is from to_message() on a network of these sizes.
std::optional<delivery> to_delivery(const network& net, const pmt::pmt_t& message);

/// A bit string, layer 0 first.
std::string equation_text(equation g, int layers);

/// Items for an output buffer that lets a whole batch of frames move in one call.
long batch_buffer_items(const network& net);

/// Logs a fault the first time only, since a wrong peer or source repeats it without end.
class fault_log
{
public:
    void warn(gr::logger& logger, const std::string& text);

private:
    std::vector<std::string> d_seen;
};

} // namespace gr::pnc
