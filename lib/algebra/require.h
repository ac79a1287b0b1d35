// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::pnc {

template <class... Parts>
[[noreturn, gnu::cold, gnu::noinline]] void refuse(const Parts&... parts)
{
    std::ostringstream text;
    (text << ... << parts);
    throw std::invalid_argument(text.str());
}

/// Throws std::invalid_argument (ValueError in Python) with the parts as one line.
template <class... Parts>
void require(bool holds, const Parts&... parts)
{
    if (!holds) {
        refuse(parts...);
    }
}

} // namespace gr::pnc
