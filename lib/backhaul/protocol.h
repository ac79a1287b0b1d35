// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/wire_bytes.h"
#include <gnuradio/pnc/scheme.h>

namespace gr::pnc {

/// Turns one scheme's messages into the bytes of docs/reference/protocol.md, and back.
/// It speaks version 1 wherever that can hold the settings, so that any release can join.
/// A message with gains for subcarriers or blocks has version 3, and so has every message where
/// frames travel apart.
class protocol
{
public:
    static constexpr int newest_version = 3;

    explicit protocol(const scheme& settings);

    int version() const { return d_version; }
    // What the rest of the program may ask, in place of the version.
    unsigned max_round() const { return d_version == 1 ? 31 : 255; }
    /// Naming all layers of one terminal is then cheaper than naming as many other equations.
    bool abbreviates_terminals() const { return d_version > 1; }
    /// Gains can cross in fewer bits than floats, and those of zero cost nothing.
    bool rounds_gains() const { return d_version > 1; }
    /// Otherwise an access point may have to be told to start again before it answers a repeat.
    bool answers_repeats() const { return d_version > 1; }

    /// Each frame has messages of its own, whose sizes depend on that frame alone.
    bool sends_frames_apart() const { return d_version > 2; }

    /// The size of a message about one frame that says nothing: a report or a reply with an empty
    /// record, or the notice that the frame is finished.
    std::size_t
    empty_bits(message::type kind, int ap, std::uint64_t frame, unsigned round = 0) const;

    /// Equal for nodes that can work together.
    const std::string& description() const { return d_description; }

    bytes serialise(const message& content) const;
    /// With these records in place of the message's own, in as many messages as their size takes.
    std::vector<bytes> serialise(const message& head, std::span<const record* const> records) const;
    /// A message of this node's as the peer can read it now, since it may be of an earlier release.
    std::vector<bytes> for_peer(const bytes& data) const;
    void set_peer_version(int newest) { d_peer_version = newest; }
    /// Takes any bytes, and throws malformed_message. It reuses the memory of `content`.
    void parse(std::span<const std::uint8_t> data, message& content) const;
    /// The sender or the addressee, from the header alone. Throws as parse() does.
    int access_point_of(std::span<const std::uint8_t> data) const;
    /// Throws mismatched_peer, naming the first difference, unless there is none.
    void expect_same(const std::string& description) const;

private:
    std::vector<bytes> serialise_apart(const message& head,
                                       std::span<const record* const> records) const;
    bytes write(const message& head, std::span<const record* const> records) const;
    void write_head(wire_writer& out, const message& head, int version) const;
    /// Returns the message's version.
    unsigned read_head(wire_reader& in, message& content) const;
    void read_head_v1(wire_reader& in, message& content) const;
    void read_head_v2(wire_reader& in, message& content, unsigned version) const;

    network d_net;
    std::size_t d_matrices;
    int d_version;
    int d_peer_version = newest_version;
    std::array<std::uint8_t, 7> d_settings_v1{};
    std::string d_description;
    std::uint32_t d_mark;
};

} // namespace gr::pnc
