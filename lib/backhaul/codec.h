// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/protocol.h"

namespace gr::pnc {

/// Turns the requests and replies of contents.h into the wire's records, and back.
///
/// Both ways it trades buffers in place of copying them. So writing takes an empty record and
/// leaves the message empty, ready to be filled again; and a record that has been read is spent.
/// Reading never fails: what makes no sense is passed over.
class codec
{
public:
    codec(const scheme& settings, const protocol& wire);

    void write(any_request& request, record& into) const;
    /// `net` is that of the frame.
    void write(const network& net, any_reply& reply, record& into);
    void read_request(record& from, any_request& into) const;
    // A record does not say what kind of reply it is. That follows from the scheme or the request.
    void read_report(record& from, any_reply& into) const;
    void read_reply(record& from, const record& request, any_reply& into) const;

private:
    network d_net;
    report_kind d_reports;
    bool d_abbreviates_terminals;
    bool d_rounds_gains;
    bool d_steps_gains;
    layer_span d_span; // kept for its memory
};

} // namespace gr::pnc
