// SPDX-License-Identifier: GPL-3.0-or-later
// The private module gnuradio.pnc._native. python/pnc/_native.pyi gives its types.
#include <pybind11/pybind11.h>

namespace gr::pnc::bindings {
void bind_settings(pybind11::module_& m);
void bind_phy(pybind11::module_& m);
void bind_steps(pybind11::module_& m);
void bind_schemes(pybind11::module_& m);
void bind_parts(pybind11::module_& m);
void bind_users(pybind11::module_& m);
void bind_blocks(pybind11::module_& m);
void bind_codes(pybind11::module_& m);
void bind_ofdm(pybind11::module_& m);
} // namespace gr::pnc::bindings

PYBIND11_MODULE(_native, m)
{
    using namespace gr::pnc::bindings;
    pybind11::module_::import("gnuradio.gr");
    m.attr("__version__") = PNC_VERSION;
    bind_settings(m);
    bind_phy(m);
    bind_steps(m);
    bind_schemes(m);
    bind_parts(m);
    bind_users(m);
    bind_blocks(m);
    bind_codes(m);
    bind_ofdm(m);
}
