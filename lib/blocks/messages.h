// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/central_unit.h"

#include <gnuradio/block.h>

#include <chrono>
#include <deque>

namespace gr::pnc {

pmt::pmt_t make_pdu(std::span<const std::uint8_t> data, const pmt::pmt_t& meta = pmt::PMT_NIL);

/// A backhaul message with the number of its connection, or 0 where blocks are wired directly.
pmt::pmt_t make_connection_pdu(std::span<const std::uint8_t> data, std::uint64_t connection);
std::uint64_t connection_of(const pmt::pmt_t& message);

/// Makes PDUs and knows how many are still about, since message queues have no limit.
class pdu_account
{
public:
    pmt::pmt_t make(std::span<const std::uint8_t> data, std::uint64_t connection);
    /// Bytes from the oldest PDU that is still held anywhere to the newest.
    std::size_t outstanding();

private:
    std::deque<std::pair<std::weak_ptr<pmt::pmt_base>, std::size_t>> d_made;
    std::size_t d_bytes = 0;
};

/// The bytes of a PDU or a bare u8vector, as long as it lives. Empty for anything else.
std::span<const std::uint8_t> bytes_in(const pmt::pmt_t& message);

pmt::pmt_t to_message(const network& net, const delivery& done);
/// Nothing, unless the message is from to_message() on a network of these sizes.
std::optional<delivery> to_delivery(const network& net, const pmt::pmt_t& message);

/// The frame that the terminals may send, and their rates.
pmt::pmt_t to_message(std::uint64_t frame, const network& granted);
/// Nothing, unless the message is from to_message() on a network of as many terminals.
std::optional<std::pair<std::uint64_t, rates>> to_grant(const network& net,
                                                        const pmt::pmt_t& message);

/// A bit string, layer 0 first.
std::string equation_text(const layer_set& g, int layers);

/// Items for an output buffer that lets a whole batch of frames move in one call.
long batch_buffer_items(const network& net);

double steady_seconds();

void log_error(gr::logger& logger, const std::string& text);

/// Logs a fault the first time only, since a wrong peer or source repeats it without end.
/// Past a burst of different ones, it logs one a second.
class fault_log
{
public:
    void warn(gr::logger& logger, const std::string& text);

private:
    std::deque<std::string> d_seen;
    std::chrono::steady_clock::time_point d_last;
};

} // namespace gr::pnc
