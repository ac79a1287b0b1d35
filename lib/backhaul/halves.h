// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/contents.h"
#include "backhaul/facts.h"
#include "backhaul/rate_control.h"
#include "detect/equation_decoder.h"
#include "detect/selector.h"
#include <gnuradio/pnc/scheme.h>

#include <any>
#include <cmath>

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
    /// The access point's slow facts, where they have changed. A half with state always has them.
    bytes facts{};
    // The access point sets these two.
    const network* net = nullptr;  ///< with the frame's rates, as far as they were granted here
    const bytes* orders = nullptr; ///< this access point's part of the drop's plan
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
        layer_span holds;            ///< what the access point is known to have decoded
        double bits_left = INFINITY; ///< that its link may still carry in this frame
    };

    std::uint64_t number = 0;
    const network* net = nullptr; ///< with the frame's rates
    unsigned round = 0;
    /// What the limits leave, in all. What goes beyond them is not carried, and its access point is
    /// no longer present.
    unsigned rounds_left = 0;
    double bits_left = INFINITY;
    std::vector<ap_state> aps;
    terminal_set silent = 0;
    layer_span known; ///< already includes the words of this round's replies
    frame_notes notes;

    bool is_limited() const { return std::isfinite(std::min(bits_left, aps[0].bits_left)); }

    /// The terminals that are sending, and that `span` does not solve.
    terminal_set missing(const layer_span& span) const
    {
        return span.rank() == net->layers()
                   ? 0
                   : first_terminals(net->terminals()) & ~silent & ~span.solved(*net);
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

/// What the central unit knows when a drop starts, or when the limit changes.
struct drop_outlook {
    link_statistics links; ///< as they have crossed
    frame_timing timing;
    std::uint64_t frames; ///< over which the plan's own bits are spread
    /// What each frame has room for, beyond its empty messages and the slow facts.
    double total_bits;
    std::vector<double> link_bits;
    /// By access point, the terminals that it passes grants on to.
    std::vector<terminal_set> served;
    std::uint64_t first_frame = 0;
    std::optional<rates> mcs{}; ///< where a user's function has chosen them for the drop
};

/// A user's own division of the limit, in bits for each of I and Q of each symbol on the air.
struct given_bits {
    std::vector<double> bits; ///< [access point][beam]
    std::size_t beams = 0;    ///< or none, if each access point has one figure to divide itself
};
/// It gets what the signalling leaves of the total limit and of every link's, in bits a symbol,
/// and keeps within both.
using bit_rule = std::function<given_bits(const drop_outlook&, double total, double link)>;
using rate_rule = std::function<rates(const drop_outlook&)>;

/// Each part may be left empty.
struct drop_plan {
    std::vector<bytes> orders;            ///< by access point
    std::vector<terminal_set> listens_to; ///< by access point, whose MCS it needs; or else all
    std::vector<sinr_forecast> forecasts; ///< by terminal
};

/// About what a request and its reply take beyond their contents.
constexpr double bits_of_an_exchange = 320;

/// The most that the grants of so many terminals add to a link's frame.
constexpr double most_grant_bits(int terminals)
{
    return terminals == 0 ? 0 : 8 * (2 * terminals + 2);
}

class cpu_half
{
public:
    virtual ~cpu_half() = default;
    /// Called when a round's replies are in. A frame that gets no request is finished.
    virtual void step(std::span<cpu_frame* const> frames) = 0;
    /// Called only where frames wait for grants, and never while one is open.
    virtual drop_plan plan(const drop_outlook& /*outlook*/) { return {}; }
};

/// What the rest of the program may know of a scheme.
struct scheme_traits {
    std::string name{};
    std::string source{};      ///< a hash of a user's code, on which peers must agree
    bool scales = true;        ///< to more than `max_layers`
    bool needs_table = false;  ///< with more than one terminal
    bool chooses_rows = false; ///< from the channel alone, so that it can choose again
    bool is_baseline = false;
    bool has_state = false;    ///< between calls, so that access points cannot share a half
    unsigned least_rounds = 0; ///< without which it delivers nothing
    bool plans = false;        ///< its access points need orders for each drop
    unsigned sample_bits = 0;  ///< for each I and Q of every report; 32 stands for no limit
    unsigned llr_bits = 0;     ///< for each LLR of every report
    report_kind reports = report_kind::holdings;
};

/// How to build both halves of one scheme.
struct scheme_recipe {
    scheme_traits traits;
    std::function<std::unique_ptr<ap_half>(const scheme&, int index, llr_tap)> make_ap;
    std::function<std::unique_ptr<cpu_half>(const scheme&)> make_cpu;
    /// Set where a selector chooses the equations.
    std::function<std::unique_ptr<selector>(const scheme&)> make_selector{};
    /// A user's functions, in place of the planner's search and of the outer loop.
    bit_rule choose_bits{};
    rate_rule choose_rates{};
};

} // namespace gr::pnc
