// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/collecting.h"
#include <utility>

namespace gr::pnc {

namespace {

// About what an equation or a terminal takes to be named, both ways.
constexpr double bits_of_names = 48;

} // namespace

decoding_ap::decoding_ap(const scheme& settings, std::optional<decoding> method, llr_tap tap)
    : d_net(settings.net()),
      d_lists_equations(method && method->cancels),
      d_is_one_way(settings.receiver().max_rounds == 0)
{
    if (method) {
        d_decoder.emplace(settings, *method, std::move(tap));
    }
}

void decoding_ap::report(std::span<const ap_task> tasks)
{
    if (!d_decoder) {
        return;
    }
    d_jobs.clear();
    for (const ap_task& task : tasks) {
        d_jobs.push_back(
            { task.frame->net, task.frame->number, task.frame->antennas, &task.frame->known });
    }
    d_decoder->run(d_jobs);
    d_jobs.clear();
    for (const ap_task& task : tasks) {
        const network& net = *task.frame->net;
        const layer_span& known = task.frame->known;
        auto& list = task.reply_with<holdings_report>().equations;
        for (int i = 0; d_lists_equations && i < known.rank(); ++i) {
            list.push_back(known.inserted(i));
        }
        for_each_terminal(d_lists_equations ? 0 : known.solved(net), [&](int terminal) {
            for_each_layer(net, terminal,
                           [&](int layer) { list.push_back(layer_set::single(layer)); });
        });
        if (d_is_one_way) {
            const words_request all{ std::exchange(list, {}) };
            send_words(*task.frame, all, task.reply_with<word_list>());
        }
    }
}

void decoding_ap::send_words(const ap_frame& frame,
                             const words_request& request,
                             word_list& reply) const
{
    for (const layer_set& g : request.equations) {
        if (frame.known.contains(g)) {
            reply.add(*frame.net, g, frame.known);
        }
    }
}

void decoding_ap::resume(ap_frame& frame, const resume_request& request, word_list& reply)
{
    if (d_decoder) {
        learn_words(*frame.net, frame.number, request.known.equations, request.known.words,
                    frame.known);
        d_resumed.push_back({ &frame, frame.known.rank(), request.wanted, &reply });
        d_jobs.push_back({ frame.net, frame.number, frame.antennas, &frame.known });
    }
}

void decoding_ap::finish_resumed()
{
    if (!d_jobs.empty()) {
        d_decoder->run(d_jobs);
    }
    for (const resumed& each : d_resumed) {
        const network& net = *each.frame->net;
        const layer_span& known = each.frame->known;
        for (int i = each.rank_before; each.wanted == 0 && i < known.rank(); ++i) {
            each.reply->add(net, known.inserted(i), known);
        }
        for_each_terminal(each.wanted & known.solved(net),
                          [&](int terminal) { each.reply->add_terminal(net, terminal, known); });
    }
    d_jobs.clear();
    d_resumed.clear();
}

void note_holdings(cpu_frame& frame)
{
    for (std::size_t ap = 0; ap < frame.aps.size(); ++ap) {
        cpu_frame::ap_state& from = frame.aps[ap];
        std::span<const layer_set> equations;
        if (const auto* report = frame.received<holdings_report>(ap)) {
            equations = report->equations;
        } else if (const word_list* list =
                       from.replied && frame.round > 0 ? words_in(from.reply) : nullptr) {
            equations = list->equations;
        }
        for (const layer_set& g : equations) {
            if (word_bytes_of(*frame.net, g) > 0) {
                from.holds.insert(g);
            }
        }
    }
}

/// One share from each access point in turn, which evens out the links.
template <class Request>
bool request_words(cpu_frame& frame, bool by_terminal, terminal_set useless)
{
    const network& net = *frame.net;
    const int bits = net.bits_per_symbol();
    layer_span covered = frame.known.without_words();
    const auto in_turn = [&](auto&& ask_once) {
        for (int before = -1; before != covered.rank() && covered.rank() < net.layers();) {
            before = covered.rank();
            for (std::size_t turn = 0; turn < frame.aps.size(); ++turn) {
                const std::size_t ap = (frame.number + turn) % frame.aps.size();
                if (frame.aps[ap].present && frame.aps[ap].holds.rank() > 0) {
                    ask_once(ap, frame.aps[ap].holds);
                }
            }
        }
    };
    // Under a limit, a reply that is too long would be lost whole.
    const bool is_limited = frame.is_limited();
    std::vector<double> asked(is_limited ? frame.aps.size() : 0);
    double left = frame.bits_left;
    const auto cost = [&](std::size_t ap, std::size_t bytes) {
        return 8 * double(bytes) + bits_of_names + (asked[ap] == 0 ? bits_of_an_exchange : 0);
    };
    const auto fits = [&](std::size_t ap, std::size_t bytes) {
        return !is_limited ||
               cost(ap, bytes) <= std::min(left, frame.aps[ap].bits_left - asked[ap]);
    };
    const auto spend = [&](std::size_t ap, std::size_t bytes) {
        if (is_limited) {
            left -= cost(ap, bytes);
            asked[ap] += cost(ap, bytes);
        }
    };
    const auto take = [&](std::size_t ap, const layer_set& g) {
        const bool is_new = covered.insert(g);
        if (is_new) {
            frame.request<Request>(ap).equations.push_back(g);
        }
        return is_new;
    };
    if (by_terminal) {
        terminal_set taken = covered.solved(net);
        in_turn([&](std::size_t ap, const layer_span& holds) {
            const auto size = [&net](int terminal) {
                return net.bits_of(terminal) * net.word_bytes_of(terminal);
            };
            terminal_set offered = holds.solved(net) & ~taken;
            while (offered != 0 && !fits(ap, size(std::countr_zero(offered)))) {
                useless |=
                    only(std::countr_zero(offered)); // its first layers alone deliver nothing
                offered &= offered - 1;
            }
            if (offered != 0) {
                const int terminal = std::countr_zero(offered);
                taken |= only(terminal);
                spend(ap, size(terminal));
                for_each_layer(net, terminal,
                               [&](int layer) { take(ap, layer_set::single(layer)); });
            }
        });
    }
    in_turn([&](std::size_t ap, const layer_span& holds) {
        for (int i = 0; i < holds.rank(); ++i) {
            const layer_set& g = holds.inserted(i);
            const std::size_t size = is_limited ? word_bytes_of(net, g) : 0;
            if ((useless == 0 || (g.terminals(bits) & ~useless) != 0) && fits(ap, size) &&
                take(ap, g)) {
                spend(ap, size);
                return;
            }
        }
    });
    return covered.rank() > frame.known.rank();
}

template <class Request>
bool share_known(cpu_frame& frame, std::size_t ap)
{
    bool shared = false;
    for (int i = 0; frame.aps[ap].present && i < frame.known.rank(); ++i) {
        if (frame.aps[ap].holds.insert(frame.known.inserted(i))) {
            frame.request<Request>(ap).known.add(*frame.net, frame.known.inserted(i), frame.known);
            shared = true;
        }
    }
    return shared;
}

template bool request_words<words_request>(cpu_frame&, bool, terminal_set);
template bool request_words<survey_request>(cpu_frame&, bool, terminal_set);
template bool share_known<resume_request>(cpu_frame&, std::size_t);
template bool share_known<help_request>(cpu_frame&, std::size_t);

} // namespace gr::pnc
