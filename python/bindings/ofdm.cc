// SPDX-License-Identifier: GPL-3.0-or-later
// The OFDM waveform's air for sweeps, and its signal path for tests.
#include "algebra/require.h"
#include "arrays.h"
#include "channel/tdl_profiles.h"
#include "ofdm/air.h"
#include "ofdm/modulator.h"
#include "ofdm/radio_channel.h"
#include "ofdm/receiver.h"

#include <algorithm>

namespace gr::pnc::bindings {
void bind_ofdm_blocks(py::module_& m);

namespace {

void bind_simulation(py::module_& m)
{
    py::class_<ofdm_impairments>(m, "Impairments")
        .def(py::init([](double clock_ppm, double carrier_ratio, double terminal_offset,
                         double misalignment, int delay_spread, int gap, double dc_offset,
                         int adc_bits, double gain_range_db, double sample_rate) {
                 const ofdm_impairments flaws{ clock_ppm,    carrier_ratio, terminal_offset,
                                               misalignment, delay_spread,  gap,
                                               dc_offset,    adc_bits,      gain_range_db,
                                               sample_rate };
                 ofdm::check(flaws);
                 return flaws;
             }),
             "clock_ppm"_a, "carrier_ratio"_a, "terminal_offset"_a, "misalignment"_a,
             "delay_spread"_a, "gap"_a, "dc_offset"_a, "adc_bits"_a, "gain_range_db"_a,
             "sample_rate"_a);
    m.def("last_tap", [](const std::string& name) {
        return std::ranges::max(tdl_profile_named(name).taps, {}, &tdl_profile::tap::delay).delay;
    });
    m.attr("OFDM_PREFIX") = ofdm::prefix;
    m.def("ofdm_air", [](const network& net, std::shared_ptr<fading> channel, double snr_db,
                         std::uint64_t seed, const ofdm_impairments& flaws, bool perfect) {
        return (perfect ? ofdm::make_perfect_air : ofdm::make_air)(net, std::move(channel), snr_db,
                                                                   seed, flaws);
    });
}

void bind_signal_path(py::module_& m)
{
    m.def("burst_samples", [](const network& net) { return ofdm::layout(net).samples(); });
    py::class_<ofdm::modulator>(m, "Modulator")
        .def(py::init<const network&, int>())
        .def("modulate", [](const ofdm::modulator& terminal, std::uint64_t frame,
                            const array<sample>& symbols) {
            std::vector<sample> burst(terminal.burst_samples());
            terminal.modulate(frame, span_of(symbols), burst);
            return array_of(burst);
        });
    using antenna = ofdm::received_antenna;
    py::class_<antenna>(m, "Antenna")
        .def_readonly("power", &antenna::power)
        .def_property_readonly("symbols", [](const antenna& a) { return array_of(a.symbols); })
        .def_property_readonly("gains", [](const antenna& a) { return array_of(a.channel.gains); })
        .def_property_readonly("drift", [](const antenna& a) { return array_of(a.channel.drift); })
        .def_property_readonly("noise", [](const antenna& a) { return a.channel.noise; });
    using frame = ofdm::received_frame;
    py::class_<frame>(m, "Frame")
        .def_readonly("number", &frame::number)
        .def_readonly("start", &frame::start)
        .def_readonly("frequency", &frame::frequency)
        .def_readonly("clock", &frame::clock)
        .def_readonly("antennas", &frame::antennas);
    py::class_<ofdm::receiver>(m, "Receiver")
        .def(py::init<const network&>())
        .def(
            "push",
            [](ofdm::receiver& ap, const array<sample>& samples, bool last) {
                const std::size_t rows = samples.ndim() > 1 ? samples.shape(0) : 1;
                const std::size_t count = rows > 0 ? samples.size() / rows : 0;
                std::vector<const sample*> antennas(rows);
                for (std::size_t row = 0; row < rows; ++row) {
                    antennas[row] = samples.data() + row * count;
                }
                ap.push(antennas, count);
                if (last) {
                    ap.finish();
                }
                return std::exchange(ap.frames(), {});
            },
            "samples"_a, "last"_a = false);
}

} // namespace

void bind_ofdm(py::module_& m)
{
    bind_simulation(m);
    bind_signal_path(m);
    bind_ofdm_blocks(m);
}

} // namespace gr::pnc::bindings
