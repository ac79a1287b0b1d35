// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/contents.h"

#include <stdexcept>

namespace gr::pnc {

constexpr std::size_t min_message_bytes = 9;
constexpr std::size_t max_message_bytes = std::size_t(16) << 20;

/// The most frames in one message, which bounds its size and a whole network's memory.
std::size_t batch_frames(const network& net);
/// The most frames that an access point holds for the central unit.
std::size_t window_frames(const network& net);

/// The kind of a request, by its number on the wire.
enum class ask : std::uint8_t { nothing, decode, send, resume, samples, survey, help, custom };
static_assert(int(ask::custom) == 7, "the wire has three bits for it; more need a new version");

/// How gains cross: as floats; in 16 or 8 bits with an exponent for each terminal; or as multiples
/// of one step, in as many bits as each terminal needs.
enum class precision : std::uint8_t { exact, fine, coarse, stepped };

/// One frame's part of a message, in the wire's own form. Only the codec knows what its fields
/// mean in each request and reply. Round 0 is the report; each request opens the next.
struct record {
    std::uint64_t frame = 0;
    unsigned round = 0;
    ask what = ask::nothing;
    precision of_channels = precision::exact;
    float gain_error = 0; ///< of stepped gains, all together, over the noise; it does not cross
    std::vector<layer_set> equations;
    bytes words; ///< empty, or one for each equation
    std::optional<std::size_t> table_index;
    std::vector<channel_state> channels;
    std::vector<soft_values> values;
    terminal_set terminals = 0; ///< in a report, those that are silent
    std::vector<std::uint32_t> numbers;
    bytes payload;    ///< of a user's scheme
    bytes signalling; ///< likewise

    std::size_t payload_bits(const network& net) const;
    bool asks_the_same_as(const record& other) const;
    /// Empties it, and keeps its memory.
    void clear();
};

struct message {
    /// From `hello` to `halt` they keep the connection up: they have no records, and count as no
    /// load.
    enum class type : std::uint8_t {
        report,
        reply,
        request,
        goodbye,
        hello,   ///< an idle access point holds the frames from `begin` up to `end`
        welcome, ///< the answer; also tells a peer with other settings what ours are
        again,   ///< the answer if reports of those frames are missing
        taken,   ///< the answer if another access point has this index
        halt,    ///< the central unit has stopped for good, so the access point should too
        facts,   ///< an access point's slow facts, which hold from frame `begin` on
        grant    ///< for frame `begin`, all before which are finished
    };

    type kind = type::report;
    int ap = 0; ///< the sender, or for a request the addressee
    /// A report covers the frames from `begin` up to `end`: any without a record were missed.
    /// In a request, every frame below `begin` is finished.
    std::uint64_t begin = 0;
    std::uint64_t end = 0;
    std::vector<record> records; ///< by rising frame, none below `begin`
    int reads_version = 0;       ///< in the answer to a hello, the newest that its sender reads
    bytes body{};                ///< of facts and grants

    bool answers_hello() const { return kind == type::welcome || kind == type::again; }
    bool is_upkeep() const { return kind >= type::hello && kind <= type::halt; }
    bool has_body() const { return kind > type::halt; }
    bool has_end() const { return kind == type::report || kind == type::hello; }
    bool is_for_cpu() const
    {
        return (kind != type::request && kind <= type::hello) || kind == type::facts;
    }
};

/// A message that is truncated, oversized or senseless.
class malformed_message : public std::runtime_error
{
    using std::runtime_error::runtime_error;
};
/// A message from a peer with other settings; what() names the difference.
class mismatched_peer : public malformed_message
{
    using malformed_message::malformed_message;
};

/// A message from, or an answer to, the second of two access points with one index.
class index_taken : public mismatched_peer
{
public:
    explicit index_taken(int ap)
        : mismatched_peer("another access point is connected with index " + std::to_string(ap)),
          index(ap)
    {
    }

    int index;
};

} // namespace gr::pnc
