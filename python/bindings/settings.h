// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/require.h"
#include "arrays.h"
#include <gnuradio/pnc/settings.h>

namespace gr::pnc::bindings {

/// Python has checked the values against their declarations. Other keys are ignored.
template <class Settings>
Settings settings_from(const py::dict& values)
{
    Settings settings;
    Settings::for_each([&](auto member, const setting_info& info) {
        using value = std::decay_t<decltype(settings.*member)>;
        if (!values.contains(info.name) || values[info.name].is_none()) {
            return;
        }
        const py::object given = values[info.name];
        // An MCS for all is a number in Python.
        settings.*member =
            py::cast<value>(std::is_arithmetic_v<value> ? given : py::object(py::str(given)));
    });
    return settings;
}

template <class Settings>
py::dict dict_from(const Settings& settings)
{
    py::dict values;
    Settings::for_each(
        [&](auto member, const setting_info& info) { values[info.name] = settings.*member; });
    return values;
}

} // namespace gr::pnc::bindings
