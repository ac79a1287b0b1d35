// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/frame_decoder.h"
#include "detect/thresholds.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace gr::pnc {
namespace {

// Beyond this many antennas it is cheaper to reduce them to one for each terminal first.
constexpr std::size_t most_direct_antennas = 16;
// Windows are decoded together to fill vector lanes, but not so many that they leave the cache.
constexpr std::size_t windows_at_once = 128;
// With adapted rates there are too many kinds of window to keep the tools of all.
constexpr std::size_t most_tools = 64;

} // namespace

frame_decoder::frame_decoder(const scheme& settings, decoding method, llr_tap tap)
    : d_net(settings.net()),
      d_method(method),
      d_window(method.linear ? 1 : settings.window()),
      d_window_layers(settings.window_layers()),
      d_all_terminals(d_net.terminals()),
      d_decoder(d_net, settings.receiver(), std::move(tap)),
      d_canceller(d_net),
      d_receiver(d_net),
      d_word(d_net.word_bytes())
{
    std::iota(d_all_terminals.begin(), d_all_terminals.end(), 0);
    if (d_net.has_mcs()) {
        d_streams.emplace(d_net, method.cancels, method.linear);
    }
}

frame_decoder::window_tools& frame_decoder::tools(const network& net,
                                                  std::span<const int> terminals)
{
    std::uint64_t key = 1;
    for (const int terminal : terminals) {
        key = key * mcs_count + net.mcs()[terminal] % mcs_count;
    }
    auto found = d_tools.find(key);
    if (found == d_tools.end()) {
        const network own = net.of_terminals({ terminals.begin(), terminals.end() });
        found = d_tools
                    .emplace(key, window_tools{ own, constellation(own),
                                                successive_decoder(own, d_method.choice) })
                    .first;
    }
    return found->second;
}

frame_decoder::attempt& frame_decoder::next_attempt(const job& work, std::span<const int> terminals)
{
    const window_layers layers(*work.net, work.frame, terminals);
    attempt& next = d_used < d_attempts.size() ? d_attempts[d_used] : d_attempts.emplace_back();
    ++d_used;
    next.tools = &tools(*work.net, terminals);
    next.owner = nullptr;
    next.job.layers = layers;
    next.job.leading_layers = int(layers.all().size());
    next.job.of_frame = work.known;
    next.job.state.most_bound = std::numeric_limits<double>::infinity();
    next.job.known.clear();
    work.known->restrict_to(layers.all(), d_word, next.job.known);
    return next;
}

void frame_decoder::observe(attempt& next, std::span<const antenna_signal> antennas)
{
    const window_tools& own = *next.tools;
    next.job.antennas.resize(antennas.size());
    for (std::size_t a = 0; a < antennas.size(); ++a) {
        next.job.antennas[a].prepare(own.net, own.qam, antennas[a]);
    }
}

void frame_decoder::submit(const job& work, std::span<const equation> wanted)
{
    attempt& next = next_attempt(work, d_all_terminals);
    observe(next, work.antennas);
    next.tools->decoder.submit(next.job, wanted, d_decoder);
}

void frame_decoder::finish()
{
    d_decoder.finish();
    d_used = 0;
}

bool frame_decoder::fits_one_window(const network& net) const
{
    int layers = 0;
    for (int terminal = 0; terminal < net.terminals() && !net.has_one_rate(); ++terminal) {
        layers += net.bits_of(terminal) > 0 ? net.bits_of(terminal) : max_layers + 1;
    }
    return d_window == net.terminals() && layers <= d_window_layers &&
           !(d_method.linear && net.has_mcs());
}

/// Lets the stream decoder go first, and says whether windows could add to what it found.
bool frame_decoder::needs_windows(const job& work)
{
    const network& net = *work.net;
    if (!d_streams ||
        !d_streams->decode(net, work.frame, work.antennas, work.wanted, *work.known, d_decoder)) {
        return true;
    }
    const terminal_set solved = work.known->solved(net);
    return (d_window > 1 || fits_one_window(net)) &&
           std::ranges::any_of(d_all_terminals, [&](int terminal) {
               const int bits = net.bits_of(terminal);
               return !has(solved, terminal) && bits > 0 && bits < d_window_layers;
           });
}

void frame_decoder::run(std::span<const job> jobs)
{
    if (d_tools.size() > most_tools) {
        d_tools.clear();
    }
    d_progress.resize(std::max(d_progress.size(), jobs.size()));
    bool busy = false;
    for (std::size_t i = 0; i < jobs.size(); ++i) {
        const job& work = jobs[i];
        const bool is_one_window = fits_one_window(*work.net);
        d_progress[i].tried.clear();
        d_progress[i].busy = false;
        if ((!is_one_window || d_method.cancels) && !needs_windows(work)) {
            continue;
        }
        d_progress[i].busy = !is_one_window;
        busy = busy || !is_one_window;
        if (is_one_window && work.antennas.size() > most_direct_antennas) {
            reduce(work);
        } else if (is_one_window && !work.antennas.empty()) {
            observe(next_attempt(work, d_all_terminals), work.antennas);
        }
    }
    decode_attempts();
    while (busy) {
        busy = false;
        for (std::size_t i = 0; i < jobs.size(); ++i) {
            progress& state = d_progress[i];
            state.busy = state.busy && plan_windows(jobs[i], state) && d_method.cancels;
            busy = busy || state.busy;
            if (d_used >= windows_at_once) {
                decode_attempts();
            }
        }
        decode_attempts();
    }
}

/// One antenna for each terminal says as much of them as any number do.
void frame_decoder::reduce(const job& work)
{
    d_receiver.listen(work.antennas);
    d_receiver.solve();
    const auto kept = d_receiver.kept();
    if (kept.empty()) {
        return;
    }
    attempt& next = next_attempt(work, kept);
    d_windows.assign(1, { std::vector<int>(kept.size()), &next.isolated });
    std::iota(d_windows[0].members.begin(), d_windows[0].members.end(), 0);
    d_receiver.isolate(d_windows);
    observe(next, next.isolated);
}

void frame_decoder::decode_attempts()
{
    d_running.clear();
    for (std::size_t i = 0; i < d_used; ++i) {
        d_running.push_back(&d_attempts[i]);
        d_attempts[i].tools->decoder.begin(d_attempts[i].job);
    }
    while (!d_running.empty()) {
        std::erase_if(d_running, [this](attempt* each) {
            return !each->tools->decoder.submit_next(each->job, d_decoder);
        });
        d_decoder.finish();
    }
    for (; d_used > 0; --d_used) {
        if (const attempt& done = d_attempts[d_used - 1]; done.owner != nullptr) {
            done.owner->tried[done.entry].rank = done.job.known.rank();
        }
    }
}

bool frame_decoder::plan_windows(const job& work, progress& state)
{
    const network& net = *work.net;
    const terminal_set solved = work.known->solved(net);
    terminal_set barred = solved;
    const auto snrs = d_receiver.listen(work.antennas);
    bool is_any_in_reach = false;
    bool is_any_to_cancel = false;
    for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
        const bool known = has(solved, terminal);
        barred |= net.bits_of(terminal) == 0 ? only(terminal) : 0;
        is_any_in_reach =
            is_any_in_reach ||
            (!has(barred, terminal) && snrs[terminal] >= d_thresholds.of(net, terminal).least);
        is_any_to_cancel = is_any_to_cancel || (known && snrs[terminal] > 0);
    }
    if (!is_any_in_reach) {
        return false;
    }
    if (is_any_to_cancel && d_method.cancels) {
        d_canceller.cancel(net, *work.known, work.antennas, work.wanted);
        d_receiver.listen(work.antennas);
    }
    d_receiver.solve();

    const auto kept = d_receiver.kept();
    const auto levels = [&](int k) { return d_thresholds.of(net, kept[k]); };
    d_leads.clear();
    for (int k = 0; k < int(kept.size()); ++k) {
        if (!has(barred, kept[k]) && snrs[kept[k]] >= levels(k).least) {
            d_leads.emplace_back(-d_receiver.sinr({ &k, 1 }), k);
        }
    }
    std::ranges::sort(d_leads);

    // Clean terminals go first and alone, since the others gain once those are subtracted.
    const std::size_t first = d_used;
    d_windows.clear();
    terminal_set taken = 0;
    for (const auto& [negated, lead] : d_leads) {
        if (-negated >= levels(lead).clean && try_window(work, state, { lead }, -negated)) {
            taken |= only(lead);
        }
    }
    const bool waits_for_clean = taken != 0 && d_method.cancels;
    for (const auto& [negated, lead] : d_leads) {
        if (waits_for_clean || has(taken, lead) ||
            (d_window == 1 && -negated < levels(lead).least)) {
            continue;
        }
        std::vector<int> members = members_around(net, lead, barred);
        terminal_set used = 0;
        for (const int k : members) {
            used |= d_method.cancels ? only(k) : 0;
        }
        const double sinr = d_receiver.sinr(members);
        if ((used & taken) == 0 && sinr >= levels(lead).least &&
            try_window(work, state, std::move(members), sinr)) {
            taken |= used;
        }
    }
    d_receiver.isolate(d_windows);
    for (std::size_t i = first; i < d_used; ++i) {
        observe(d_attempts[i], d_attempts[i].isolated);
    }
    return d_used > first;
}

/// As many as a window has layers for.
std::vector<int>
frame_decoder::members_around(const network& net, int lead, terminal_set barred) const
{
    std::vector<int> members;
    int layers = 0;
    for (const int k : d_receiver.members_around(lead, barred, d_window)) {
        const int bits = net.bits_of(d_receiver.kept()[k]);
        if (members.empty() || layers + bits <= d_window_layers) {
            members.push_back(k);
            layers += bits;
        }
    }
    return members;
}

bool frame_decoder::try_window(const job& work,
                               progress& state,
                               std::vector<int> members,
                               double sinr)
{
    std::array<int, max_layers> terminals{};
    terminal_set set = 0;
    for (std::size_t i = 0; i < members.size(); ++i) {
        terminals[i] = d_receiver.kept()[members[i]];
        set |= only(terminals[i]);
    }
    if (d_method.cancels && members.size() > 1) {
        // Other leads may gather the same members, so all must measure the window alike.
        std::vector<int> sorted = members;
        std::ranges::sort(sorted);
        sinr = d_receiver.sinr(sorted);
    }
    attempt& next = next_attempt(work, std::span(terminals).first(members.size()));
    auto entry = std::ranges::find(state.tried, set, &tried_window::members);
    if (entry == state.tried.end() || !d_method.cancels) {
        entry = state.tried.insert(state.tried.end(), { set, sinr, 0 });
    } else if (sinr <= worth_retrying * entry->sinr + 1e-3 &&
               next.job.known.rank() <= entry->rank) {
        --d_used;
        return false;
    }
    *entry = { set, std::max(sinr, entry->sinr), next.job.known.rank() };
    next.owner = &state;
    next.entry = entry - state.tried.begin();
    next.job.leading_layers = work.net->bits_of(terminals[0]);
    // The bound is a sum over pairs of points, so it overstates what a crowded window suffers.
    next.job.state.most_bound = d_thresholds.of(*work.net, terminals[0]).hopeless_bound *
                                std::exp2(double(members.size() - 1) * 1.5);
    d_windows.push_back({ std::move(members), &next.isolated });
    return true;
}

} // namespace gr::pnc
