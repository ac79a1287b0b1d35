// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/ap_group.h"
#include "blocks/messages.h"
#include "counts.h"
#include <gnuradio/pnc/ap_mapper.h>
#include <gnuradio/pnc/cpu_decoder.h>
#include <gnuradio/pnc/error_counter.h>
#include <gnuradio/pnc/fading_channel.h>
#include <gnuradio/pnc/known_channel.h>
#include <gnuradio/pnc/qam_source.h>

namespace gr::pnc::bindings {
namespace {

template <class Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

/// PMT's own bindings pass a vector as a list, one Python object for each byte.
void bind_messages(py::module_& m)
{
    m.def("to_pdu", [](const py::bytes& data) { return make_pdu(span_of(data)); });
    m.def("from_pdu", [](const pmt::pmt_t& message) { return bytes_of(bytes_in(message)); });
    m.def("connection_of", &connection_of);
    py::class_<pdu_account>(m, "PduAccount")
        .def(py::init())
        .def("make",
             [](pdu_account& account, const py::bytes& data, std::uint64_t connection) {
                 return account.make(span_of(data), connection);
             })
        .def("outstanding", &pdu_account::outstanding);
    m.def(
        "to_delivery",
        [](const network& net, const pmt::pmt_t& message, std::uint64_t first) -> py::object {
            auto done = to_delivery(net, message);
            if (!done) {
                return py::none();
            }
            for (std::size_t i = 0; i < done->frames.size() && done->frames[i] < first; ++i) {
                done->delivered[i] = 0;
            }
            return py::make_tuple(done->finished_below, done->delivered, bytes_of(done->packets));
        },
        "network"_a, "message"_a, "first_frame"_a = 0);
    m.def("to_grant", [](const network& net, const pmt::pmt_t& message) -> py::object {
        const auto grant = to_grant(net, message);
        return grant ? py::object(py::make_tuple(grant->first, net.with_mcs(grant->second)))
                     : py::none();
    });
}

py::list describe_aps(const cpu_decoder& block)
{
    py::list aps;
    for (const ap_status& ap : block.access_points()) {
        aps.append(py::dict("state"_a = ap.state, "frames"_a = ap.frames,
                            "absences"_a = ap.absences, "reported_below"_a = ap.reported_below));
    }
    return aps;
}

} // namespace

void bind_blocks(py::module_& m)
{
    bind_messages(m);
    block_class<qam_source>(m, "qam_source").def(py::init(&qam_source::make));
    block_class<fading_channel>(m, "fading_channel")
        .def(py::init([](const network& net, double snr_db, std::shared_ptr<fading> channel,
                         std::uint64_t seed) {
            return fading_channel::make(net, snr_db, std::move(channel), seed);
        }))
        .def("_set_snr_db", &fading_channel::set_snr_db, "snr_db"_a)
        .def("_set_fading", [](fading_channel& block, std::shared_ptr<fading> channel) {
            block.set_fading(std::move(channel));
        });
    block_class<known_channel>(m, "known_channel")
        .def(py::init([](const network& net, const array<sample>& gains, double noise, int delay) {
            return known_channel::make(net, vector_of(gains), noise, delay);
        }))
        .def("_set_channel", [](known_channel& block, const array<sample>& gains, double noise) {
            block.set_channel(vector_of(gains), noise);
        });
    m.def("owners_of", [](const basic_block_sptr& block) { return block.use_count(); });
    block_class<ap_mapper>(m, "ap_mapper",
                           "One access point: tagged frames in, backhaul messages out.")
        .def(py::init(&ap_mapper::make), "scheme"_a, "index"_a, "live"_a = false)
        .def("reported_frames", &ap_mapper::reported_frames)
        .def("dropped_frames", &ap_mapper::dropped_frames)
        .def("bad_messages", &ap_mapper::bad_messages)
        .def("refusal", &ap_mapper::refusal);
    m.def("ap_group", &make_ap_group);
    block_class<cpu_decoder>(m, "cpu_decoder",
                             "The central unit: backhaul messages in, packets out.")
        .def(py::init(&cpu_decoder::make), "scheme"_a, "deadline"_a = 0.0, "wait"_a = 0.0)
        .def("_set_limits", &cpu_decoder::set_limits)
        .def("access_points", &describe_aps)
        .def("frames_before_first", &cpu_decoder::frames_before_first)
        .def("_counts", [](const cpu_decoder& block, int terminals, std::int64_t never_sent) {
            statistics counts = block.counts();
            counts.add_dropped(-never_sent, terminals);
            return dict_of(counts, terminals);
        });
    block_class<error_counter>(m, "error_counter")
        .def(py::init(&error_counter::make))
        .def("packets", &error_counter::packets)
        .def("undetected_errors", &error_counter::undetected_errors);
}

} // namespace gr::pnc::bindings
