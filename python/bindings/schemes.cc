// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/require.h"
#include "backhaul/access_point.h"
#include "counts.h"
#include "sim/simulation.h"

#include <atomic>
#include <variant>

namespace gr::pnc::bindings {
namespace {

/// Squared distances in the units of the samples, for every label difference or equation.
template <class Measure>
array<double> squared_distances(const network& net, const channel_state& channel, Measure measure)
{
    equation_scores scores(net);
    scores.measure({ &channel, 1 });
    const double scale = channel.metric_scale(net);
    std::vector<double> values(std::size_t(1) << net.layers());
    for (unsigned i = 1; i < values.size(); ++i) {
        values[i] = (scores.*measure)(i) / (scale * scale);
    }
    return array_of(values);
}

void bind_mapping(py::module_& m)
{
    m.def("distances", [](const network& net, const channel_state& channel) {
        return squared_distances(net, channel, &equation_scores::distance);
    });
    m.def("d_min", [](const network& net, const channel_state& channel) {
        return squared_distances(net, channel, &equation_scores::d_min);
    });
    m.def("error_bounds", [](const network& net, const channel_state& channel) {
        difference_spectrum spectrum(net);
        spectrum.measure(std::array{ &channel });
        std::vector<double> bounds(spectrum.weights().begin(), spectrum.weights().end());
        weights_to_bounds(bounds);
        return array_of(bounds);
    });
    m.def("equivocations", [](const network& net, const channel_state& channel, std::size_t draws) {
        scratch memory;
        return array_of(equivocations(net, { &channel, 1 }, draws, memory));
    });
    py::class_<selector>(m, "Selector")
        .def(py::init([](const scheme& settings) {
            const auto& make = settings.recipe().make_selector;
            require(bool(make), settings.name(),
                    " does not choose equations from the channel alone; use bmas or one of the "
                    "exact schemes");
            return make(settings);
        }))
        .def(
            "choose",
            [](selector& chooser, const std::vector<channel_state>& states, int repeats) {
                std::vector<receiver_channels> channels;
                channels.reserve(states.size());
                for (const channel_state& state : states) {
                    channels.emplace_back(&state, 1);
                }
                require(!channels.empty() && channels.size() <= max_aps, "there must be 1 to ",
                        max_aps, " channels");
                for (int i = 1; i < repeats; ++i) {
                    chooser.choose(channels);
                }
                std::vector<std::vector<equation>> chosen;
                for (assignment& share : chooser.choose(channels)) {
                    chosen.push_back(std::move(share.equations));
                }
                return chosen;
            },
            "channels"_a, "repeats"_a = 1);
}

py::tuple advance(central_unit& cpu, double now)
{
    const auto out = cpu.advance(now);
    py::list messages;
    for (const auto& [ap, data] : out.messages) {
        messages.append(py::make_tuple(ap, bytes_of(data)));
    }
    const delivery done = out.finished.value_or(delivery{});
    return py::make_tuple(messages, done.frames, done.delivered, bytes_of(done.packets));
}

/// The message, or None.
py::object sole(const std::vector<bytes>& messages)
{
    require(messages.size() <= 1, "these frames take several messages");
    return messages.empty() ? py::object(py::none()) : bytes_of(messages[0]);
}

void bind_nodes(py::module_& m)
{
    py::register_exception<malformed_message>(m, "MalformedMessage", PyExc_ValueError);
    py::class_<access_point>(m, "AccessPoint")
        .def(py::init<const scheme&, int>())
        .def("room", &access_point::room)
        .def(
            "report",
            [](access_point& ap,
               const std::vector<std::pair<
                   std::uint64_t, std::variant<antenna_signal, std::vector<antenna_signal>>>>& seen,
               std::uint64_t end) {
                std::vector<ap_frame> frames;
                frames.reserve(seen.size());
                for (const auto& [number, samples] : seen) {
                    const auto* one = std::get_if<antenna_signal>(&samples);
                    frames.push_back(
                        { number, one != nullptr ? std::vector{ *one } : std::get<1>(samples) });
                }
                return sole(ap.report(frames, end));
            })
        .def("handle",
             [](access_point& ap, const py::bytes& data) { return sole(ap.handle(span_of(data))); })
        .def("keep_reports", &access_point::keep_reports)
        .def("repeats",
             [](access_point& ap) {
                 py::list reports;
                 for (const bytes& report : ap.repeats()) {
                     reports.append(bytes_of(report));
                 }
                 return reports;
             })
        .def("hello", [](const access_point& ap) { return bytes_of(ap.hello()); })
        .def("goodbye", [](const access_point& ap) { return bytes_of(ap.goodbye()); });
    py::class_<central_unit>(m, "CentralUnit")
        .def(py::init<const scheme&, double, double>(), "scheme"_a, "deadline"_a = 0, "wait"_a = 0)
        .def(
            "receive",
            [](central_unit& cpu, const py::bytes& data, double now, std::uint64_t connection) {
                cpu.receive(span_of(data), now, connection);
            },
            "data"_a, "now"_a, "connection"_a = 0)
        .def("advance", &advance)
        .def("ended", &central_unit::ended)
        .def("counts",
             [](const central_unit& cpu) { return dict_of(cpu.counts(), cpu.net().terminals()); });
}

py::dict run_frames(const scheme& settings,
                    air_interface& air,
                    std::uint64_t seed,
                    std::uint64_t first,
                    std::uint64_t count,
                    const std::atomic<bool>* cancelled,
                    bool identical_data,
                    std::optional<std::uint64_t> checked_seed,
                    std::uint64_t drop_frames)
{
    simulation_result result;
    // For each drop, the running sums of each terminal's losses, and then of the outages.
    std::vector<std::vector<std::uint64_t>> after_drops;
    std::vector<std::vector<std::uint64_t>> bits_after_drops;
    const auto on_drop = [&](const statistics& so_far) {
        auto& row =
            after_drops.emplace_back(so_far.terminal_losses.begin(),
                                     so_far.terminal_losses.begin() + settings.net().terminals());
        row.push_back(so_far.outages + so_far.dropped);
        if (!settings.net().has_one_rate()) {
            bits_after_drops.emplace_back(so_far.terminal_bits.begin(),
                                          so_far.terminal_bits.begin() +
                                              settings.net().terminals());
        }
    };
    {
        const py::gil_scoped_release unlocked;
        const auto is_cancelled = [cancelled] { return cancelled != nullptr && *cancelled; };
        result = simulate(settings, air, seed, first, count,
                          { {}, is_cancelled, identical_data, checked_seed, drop_frames, on_drop });
    }
    py::dict counts = dict_of(result.counts, settings.net().terminals());
    counts["undetected_errors"] = result.undetected_errors;
    counts["after_drops"] = after_drops;
    counts["bits_after_drops"] = bits_after_drops;
    return counts;
}

/// The counts of one frame, and what crossed at each access point, read off the messages.
py::tuple follow_frame(const scheme& settings,
                       air_interface& air,
                       std::uint64_t seed,
                       std::uint64_t frame,
                       std::uint64_t drop_frames)
{
    const network& net = settings.net();
    const protocol wire(settings);
    std::vector<layer_span> decoded(net.aps());
    std::vector<std::array<std::size_t, 3>> bits(net.aps()); // words up, words down, the rest
    simulation_hooks hooks;
    hooks.on_message = [&](std::span<const std::uint8_t> data) {
        message content;
        wire.parse(data, content);
        for (const record& r : content.records) {
            if (r.frame != frame) {
                continue;
            }
            bits[content.ap][content.is_for_cpu() ? 0 : 1] += 8 * r.words.size();
            bits[content.ap][2] += r.payload_bits(net) - 8 * r.words.size();
            for (std::size_t i = 0; content.is_for_cpu() && i < r.equations.size(); ++i) {
                decoded[content.ap].insert(r.equations[i]);
            }
        }
    };
    network sent = net;
    hooks.on_frame = [&sent](const network& rated) { sent = rated; };
    // Adapted rates follow from the drop's earlier frames.
    const std::uint64_t earlier = net.adapts() ? frame % drop_frames : 0;
    hooks.drop_frames = drop_frames;
    const statistics before = simulate(settings, air, seed, frame - earlier, earlier, hooks).counts;
    simulation_result result = simulate(settings, air, seed, frame - earlier, earlier + 1, hooks);
    for (const auto& [name, field] : statistics_fields) {
        result.counts.*field -= before.*field;
    }
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        result.counts.terminal_losses[terminal] -= before.terminal_losses[terminal];
    }
    py::list aps;
    for (int ap = 0; ap < net.aps(); ++ap) {
        terminal_set involved = 0;
        for (int i = 0; i < decoded[ap].rank(); ++i) {
            involved |= decoded[ap].inserted(i).terminals(net.bits_per_symbol());
        }
        aps.append(py::make_tuple(decoded[ap].solved(sent), involved, bits[ap][0], bits[ap][1],
                                  bits[ap][2]));
    }
    return py::make_tuple(dict_of(result.counts, net.terminals()), aps);
}

} // namespace

void bind_schemes(py::module_& m)
{
    bind_mapping(m);
    bind_nodes(m);
    const py::class_<air_interface> air(m, "Air");
    m.def("ideal_air",
          [](const network& net, std::shared_ptr<fading> channel, double snr_db,
             std::uint64_t seed) { return make_ideal_air(net, std::move(channel), snr_db, seed); });
    py::class_<std::atomic<bool>>(m, "Flag")
        .def(py::init([] { return std::make_unique<std::atomic<bool>>(false); }))
        .def("set", [](std::atomic<bool>& flag) { flag = true; });
    m.def("simulate", &run_frames, "scheme"_a, "air"_a, "seed"_a, "first"_a, "count"_a,
          "cancelled"_a = nullptr, "identical_data"_a = false, "checked_seed"_a = py::none(),
          "drop_frames"_a = 1);
    m.def("follow_frame", &follow_frame);
    m.def("messages_of", [](const scheme& settings, air_interface& air, std::uint64_t seed,
                            std::uint64_t count, std::uint64_t drop_frames) {
        py::list messages;
        simulation_hooks hooks;
        hooks.drop_frames = drop_frames;
        hooks.on_message = [&messages](std::span<const std::uint8_t> data) {
            messages.append(bytes_of(data));
        };
        return py::make_tuple(dict_of(simulate(settings, air, seed, 0, count, hooks).counts,
                                      settings.net().terminals()),
                              messages);
    });
}

} // namespace gr::pnc::bindings
