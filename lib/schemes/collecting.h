// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/recipes.h"

namespace gr::pnc {

// What the schemes share in which access points decode first, and report what they have.

/// An access point that decodes all it can.
class decoding_ap : public ap_half
{
public:
    void report(std::span<const ap_task> tasks) override;

protected:
    decoding_ap(const scheme& settings, std::optional<decoding> method, llr_tap tap);

    /// Adds the words of the requested equations to the reply.
    void send_words(const ap_frame& frame, const words_request& request, word_list& reply) const;
    /// Learns the request's words, so that finish_resumed() goes on decoding.
    void resume(ap_frame& frame, const resume_request& request, word_list& reply);
    /// Adds what is new to each reply: all equations, or else the request's terminals.
    void finish_resumed();

    network d_net;

private:
    struct resumed {
        const ap_frame* frame;
        int rank_before;
        terminal_set wanted;
        word_list* reply;
    };

    std::optional<frame_decoder> d_decoder;
    bool d_lists_equations; // or else only whole terminals
    bool d_is_one_way;      // nobody can ask, so the report has the words themselves
    std::vector<frame_decoder::job> d_jobs;
    std::vector<resumed> d_resumed;
};

/// Adds the equations of this round's replies to what each access point holds.
void note_holdings(cpu_frame& frame);

/// Asks for a basis of what the access points hold, and returns whether any word is due.
/// It leaves out equations that involve no terminal but those of `useless`.
/// With `by_terminal`, an access point that holds a whole terminal sends all of it.
/// `Request` is words_request or survey_request.
template <class Request>
bool request_words(cpu_frame& frame, bool by_terminal, terminal_set useless = 0);

/// Puts what the central unit knows and the access point lacks into a request.
/// `Request` is resume_request or help_request.
template <class Request>
bool share_known(cpu_frame& frame, std::size_t ap);

} // namespace gr::pnc
