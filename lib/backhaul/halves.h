// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/contents.h"
#include "detect/equation_decoder.h"
#include "detect/selector.h"
#include <gnuradio/pnc/scheme.h>

#include <any>

namespace gr::pnc {

/// Whatever a scheme wants to remember about one frame.
class frame_notes
{
public:
    /// Made on first use. A scheme uses one type on each side.
    template <class Notes>
    Notes& get()
    {
        return empty() ? d_notes.emplace<Notes>() : std::any_cast<Notes&>(d_notes);
    }
    bool empty() const { return !d_notes.has_value(); }
    void clear() { d_notes.reset(); }

private:
    std::any d_notes;
};

/// A frame at an access point, which sees nothing but its own samples and channels.
struct ap_frame {
    std::uint64_t number = 0;
    std::vector<antenna_signal> antennas;
    terminal_set silent = 0; ///< terminals that have nothing to send in this frame
    layer_span known{};
    frame_notes notes{};
};

struct ap_task {
    ap_frame* frame;
    const any_request* request; ///< null for the report
    any_reply* reply;

    /// The request, if it is of this type.
    template <class Request>
    const Request* asked() const
    {
        return std::get_if<Request>(request);
    }
    /// The report or the reply, which starts empty.
    template <class Reply>
    Reply& reply_with() const
    {
        return as<Reply>(*reply);
    }
};

class ap_half
{
public:
    virtual ~ap_half() = default;
    virtual void report(std::span<const ap_task> tasks) = 0;
    /// A request that makes no sense in this scheme gets an empty reply.
    virtual void answer(std::span<const ap_task> tasks) = 0;
};

/// A frame at the central unit.
struct cpu_frame {
    struct ap_state {
        bool present = false; ///< has reported, and answered every request since
        bool replied = false; ///< in this round
        bool asked = false;   ///< in the next
        any_reply report;
        any_reply reply; ///< to the last request
        any_request request;
        layer_span holds; ///< what the access point is known to have decoded
    };

    std::uint64_t number = 0;
    unsigned round = 0;
    std::vector<ap_state> aps;
    terminal_set silent = 0;
    layer_span known; ///< already includes the words of this round's replies
    frame_notes notes;

    /// The terminals that are sending, and that `span` does not solve.
    terminal_set missing(const network& net, const layer_span& span) const
    {
        return span.rank() == net.layers() ? 0
                                           : first_terminals(net.terminals()) & ~silent &
                                                 ~span.solved(net.bits_per_symbol());
    }
    /// What an access point has sent in this round, if that is of this very type. words_in() finds
    /// the words of any.
    template <class Reply>
    Reply* received(std::size_t ap)
    {
        ap_state& from = aps[ap];
        return from.replied ? std::get_if<Reply>(round == 0 ? &from.report : &from.reply) : nullptr;
    }
    /// The access point's one request for the next round, which starts empty. It replaces one of
    /// another type.
    template <class Request>
    Request& request(std::size_t ap)
    {
        aps[ap].asked = true;
        return as<Request>(aps[ap].request);
    }
};

class cpu_half
{
public:
    virtual ~cpu_half() = default;
    /// Called when a round's replies are in. A frame that gets no request is finished.
    virtual void step(std::span<cpu_frame* const> frames) = 0;
};

/// What the rest of the program may know of a scheme.
struct scheme_traits {
    std::string name{};
    std::string source{};      ///< a hash of a user's code, on which peers must agree
    bool scales = true;        ///< to more than `max_layers`
    bool needs_table = false;  ///< with more than one terminal
    bool chooses_rows = false; ///< from the channel alone, so that it can choose again
    bool is_baseline = false;
    bool has_state = false;   ///< between calls, so that access points cannot share a half
    unsigned sample_bits = 0; ///< for each I and Q of every report; 32 stands for no limit
    unsigned llr_bits = 0;    ///< for each LLR of every report
    report_kind reports = report_kind::holdings;
};

/// How to build both halves of one scheme.
struct scheme_recipe {
    scheme_traits traits;
    std::function<std::unique_ptr<ap_half>(const scheme&, int index, llr_tap)> make_ap;
    std::function<std::unique_ptr<cpu_half>(const scheme&)> make_cpu;
    /// Set where a selector chooses the equations.
    std::function<std::unique_ptr<selector>(const scheme&)> make_selector{};
};

} // namespace gr::pnc
