// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/message.h"

namespace gr::pnc {

// Access points that share a connection put their messages together, since passing one through a
// socket takes longer than acting on it. The central unit answers them likewise.

/// The messages in their order, in as few bundles as their sizes allow.
std::vector<bytes> bundle(std::span<const bytes> messages);
bool is_bundle(std::span<const std::uint8_t> data);
/// The messages of a bundle. Anything else comes back whole, for the parser to judge.
std::vector<std::span<const std::uint8_t>> unbundle(std::span<const std::uint8_t> data);

} // namespace gr::pnc
