// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/halves.h"
#include <gnuradio/pnc/statistics.h>

#include <map>

namespace gr::pnc {

/// Finished frames, by rising number.
struct delivery {
    std::uint64_t finished_below = 0; ///< any lower frame that was never listed was dropped
    std::vector<std::uint64_t> frames;
    std::vector<std::uint16_t> delivered; ///< for each frame, a bit for each terminal
    bytes packets;                        ///< [frame][terminal], zeros where not delivered
    std::vector<offer> equations;         ///< the words that crossed for the last frame
};

/// The central unit's side of the protocol, for any scheme. It has no clock or socket of
/// its own: times are in seconds, from any origin.
class central_unit
{
public:
    struct output {
        std::vector<std::pair<int, bytes>> messages; ///< with the access point they are for
        std::optional<delivery> finished;
    };

    /// An access point that keeps a frame waiting past `deadline` is left out until it is
    /// heard again. Zero waits for ever.
    explicit central_unit(const scheme& settings, double deadline = 0);

    /// Throws malformed_message, having counted it and changed nothing else.
    void receive(std::span<const std::uint8_t> data, double now);
    /// Takes every frame as far as the messages so far allow.
    output advance(double now);

    /// Every access point has said goodbye, and no frame is open.
    bool ended() const;
    const statistics& counts() const { return d_counts; }

private:
    struct open_frame {
        cpu_frame state;
        unsigned awaited = 0; // a bit for each access point with a request to answer
        double since = 0;
        bool finished = false;
        std::uint64_t payload_bits = 0;
        std::vector<offer> crossed;
    };
    struct peer {
        bool live = true;
        bool heard = false;
        bool said_goodbye = false;
        std::uint64_t covered = 0;                    // its reports have come for every frame below
        std::map<std::uint64_t, std::uint64_t> early; // ranges that overtook an earlier one
    };

    void note_report(const message& in);
    void accept(int ap, record&& reply, double now);
    unsigned waiting_for(const open_frame& frame) const;
    void step(std::span<open_frame* const> frames, double now, output& out);
    void finish(const open_frame& frame, delivery& out);
    void skip_to(std::uint64_t frame);
    void send(const message& content, output& out);

    scheme d_settings;
    double d_deadline;
    std::unique_ptr<cpu_half> d_half;
    std::vector<peer> d_peers;
    std::map<std::uint64_t, open_frame> d_frames;
    std::uint64_t d_finished_below = 0;
    bytes d_word;
    statistics d_counts;
};

} // namespace gr::pnc
