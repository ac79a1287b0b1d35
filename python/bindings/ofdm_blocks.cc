// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"
#include <gnuradio/pnc/ofdm_channel.h>
#include <gnuradio/pnc/ofdm_receiver.h>
#include <gnuradio/pnc/ofdm_transmitter.h>

namespace gr::pnc::bindings {

void bind_ofdm_blocks(py::module_& m)
{
    py::class_<ofdm_transmitter, gr::block, gr::basic_block, ofdm_transmitter::sptr>(
        m, "transmitter", "One terminal: a QAM source's frames in, OFDM bursts out.")
        .def(py::init(&ofdm_transmitter::make), "network"_a, "terminal"_a, "amplitude"_a = 1.0,
             "gap"_a = 0, "period"_a = 0.0, "start"_a = 0.0);
    py::class_<ofdm_receiver, gr::block, gr::basic_block, ofdm_receiver::sptr>(
        m, "receiver", "One access point: raw samples in, tagged frames for the mapper out.")
        .def(py::init(&ofdm_receiver::make), "network"_a)
        .def("counts", &ofdm_receiver::counts)
        .def("estimates", &ofdm_receiver::estimates)
        .def("_take_recent_estimates", &ofdm_receiver::take_recent_estimates);
    py::class_<ofdm_channel, gr::block, gr::basic_block, ofdm_channel::sptr>(m, "channel")
        .def(py::init([](const network& net, double snr_db, std::shared_ptr<fading> channel,
                         std::uint64_t seed, const ofdm_impairments& flaws) {
            return ofdm_channel::make(net, snr_db, std::move(channel), seed, flaws);
        }))
        .def("_set_snr_db", &ofdm_channel::set_snr_db, "snr_db"_a);
}

} // namespace gr::pnc::bindings
