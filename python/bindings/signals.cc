// SPDX-License-Identifier: GPL-3.0-or-later
// The steps of pnc.phy.Signal, which checks their arguments and documents them.
#include "schemes/plan/signal_parts.h"
#include "users.h"

namespace gr::pnc::bindings {
namespace {

using std::size_t;

/// From gains [row, block, terminal].
signal_rows signal_from(const network& net,
                        const array<sample>& samples,
                        const array<sample>& gains,
                        const array<float>& noise,
                        size_t span)
{
    signal_rows made;
    for (py::ssize_t row = 0; row < gains.shape(0); ++row) {
        const sample* own = gains.data(row);
        made.rows.emplace_back(net,
                               channel_state{ noise.at(row),
                                              { own, own + gains.shape(1) * gains.shape(2) },
                                              {},
                                              gains.shape(1) == 1 ? 1 : span },
                               std::span(samples.data(row), net.symbols()));
    }
    return made;
}

/// The symbols for which all gains hold.
size_t span_in(const network& net, const signal_rows& heard)
{
    const auto like_first = [&](const antenna_signal& row) {
        return row.channel.has_blocks_like(net, heard.rows[0].channel);
    };
    if (!std::ranges::all_of(heard.rows, like_first)) {
        return 1;
    }
    return heard.rows.empty() || heard.rows[0].channel.tones(net) == 1 ? net.symbols()
                                                                       : heard.rows[0].channel.span;
}

/// Samples [row, symbol], gains [row, block, terminal], noise [row] and the span.
py::tuple arrays_of(const signal_rows& heard, const network& net)
{
    const size_t count = heard.rows.size();
    const size_t span = span_in(net, heard);
    array<sample> samples({ count, net.symbols() });
    array<sample> gains({ count, (net.symbols() + span - 1) / span, size_t(net.terminals()) });
    array<float> noise(py::ssize_t(heard.rows.size()));
    sample* gain = gains.mutable_data();
    for (size_t row = 0; row < count; ++row) {
        const antenna_signal& own = heard.rows[row];
        for (size_t t = 0; t < net.symbols(); t += span) {
            for (int terminal = 0; terminal < net.terminals(); ++terminal) {
                *gain++ = own.channel.gain(net, t, terminal);
            }
        }
        noise.mutable_at(row) = own.channel.noise;
        std::copy_n(own.samples().data(), net.symbols(), samples.mutable_data(row));
    }
    return py::make_tuple(samples, gains, noise, span);
}

/// Returns the terminals that are then solved.
terminal_set decode(signal_parts& parts,
                    const std::vector<const signal_rows*>& signals,
                    terminal_set wanted,
                    bool xors,
                    known_words& known)
{
    const py::gil_scoped_release unlocked;
    signal_parts::signal all;
    for (const signal_rows* each : signals) {
        all.insert(all.end(), each->rows.begin(), each->rows.end());
    }
    if (!all.empty()) {
        parts.decode(known.net, known.frame, std::move(all), wanted, xors, known.span);
    }
    return known.span.solved(known.net);
}

} // namespace

void bind_signals(py::module_& m)
{
    py::class_<signal_rows>(m, "Rows")
        .def(py::init(&signal_from))
        .def("__len__", [](const signal_rows& heard) { return heard.rows.size(); })
        .def("arrays", &arrays_of);
    py::class_<signal_parts>(m, "Parts")
        .def(py::init<const scheme&>())
        .def("decode", &decode)
        .def("subtract",
             [](signal_parts& parts, signal_rows heard, const known_words& known,
                terminal_set among) {
                 parts.subtract(known.net, known.span, among, heard.rows);
                 return heard;
             })
        .def("beams",
             [](signal_parts& parts, const signal_rows& heard, const array<float>& wanted,
                int count, double room) {
                 const py::gil_scoped_release unlocked;
                 return signal_rows{ parts.beams(heard.rows, span_of(wanted), count, room) };
             })
        .def("pack",
             [](signal_parts& parts, const signal_rows& heard, double room) {
                 const user_message packed = [&] {
                     const py::gil_scoped_release unlocked;
                     return parts.pack(heard.rows, room);
                 }();
                 return py::make_tuple(bytes_of(packed.payload), bytes_of(packed.signalling),
                                       packed.numbers.empty() ? 0 : packed.numbers[0]);
             })
        .def("unpack", [](signal_parts& parts, const py::bytes& payload,
                          const py::bytes& signalling, std::uint32_t span) {
            user_message packed;
            packed.payload = vector_of(payload);
            packed.signalling = vector_of(signalling);
            packed.numbers = { span };
            return signal_rows{ parts.unpack(packed) };
        });
    m.def("mean_gains_in", [](const network& net, const py::bytes& facts, size_t ap) {
        std::vector<bytes> alone(ap + 1);
        alone.back() = vector_of(facts);
        const link_statistics links = read_links(net, alone);
        return array_of(std::span(links.mean_gains).subspan(ap * net.terminals(), net.terminals()));
    });
}

} // namespace gr::pnc::bindings
