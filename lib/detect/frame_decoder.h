// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/canceller.h"
#include "detect/linear_receiver.h"
#include "detect/stream_decoder.h"
#include "detect/successive_decoder.h"
#include <gnuradio/pnc/scheme.h>

#include <deque>
#include <map>
#include <optional>

namespace gr::pnc {

/// How a receiver goes about a frame.
struct decoding {
    equation_choice choice = equation_choice::any;
    bool linear = false; ///< windows of one terminal, whatever the settings say
    bool cancels = true; ///< subtracts each terminal that it has decoded, and starts again
};

constexpr decoding mmse_sic{ equation_choice::single_layers, true, true };

/// Decodes all that it can of some frames, from any number of antennas and terminals.
/// A network that fits in one window is demapped as it is. Otherwise each window is a lead
/// terminal and those that disturb it most. With an MCS, the stream_decoder goes first.
class frame_decoder
{
public:
    struct job {
        const network* net; ///< of the frame
        std::uint64_t frame;
        std::span<antenna_signal> antennas; ///< decoded terminals may be subtracted from them
        layer_span* known;                  ///< the start, and the result
        /// If set, no other terminal is subtracted from the antennas, or tried by the stream
        /// decoder.
        terminal_set wanted = ~terminal_set(0);
    };

    frame_decoder(const scheme& settings, decoding method, llr_tap tap = {});

    void run(std::span<const job> jobs);
    /// Queues exactly these equations of a network that fits in one window, until finish().
    void submit(const job& work, std::span<const equation> wanted);
    void finish();

private:
    struct tried_window {
        terminal_set members;
        double sinr;
        int rank;
    };
    struct progress {
        std::vector<tried_window> tried;
        bool busy = true;
    };
    struct window_tools {
        network net;
        constellation qam;
        successive_decoder decoder;
    };
    struct attempt {
        window_job job;
        std::vector<antenna_signal> isolated;
        window_tools* tools = nullptr;
        progress* owner = nullptr;
        std::size_t entry = 0; // in the owner's `tried`
    };

    window_tools& tools(const network& net, std::span<const int> terminals);
    attempt& next_attempt(const job& work, std::span<const int> terminals);
    bool fits_one_window(const network& net) const;
    bool needs_windows(const job& work);
    std::vector<int> members_around(const network& net, int lead, terminal_set barred) const;
    void observe(attempt& next, std::span<const antenna_signal> antennas);
    void reduce(const job& work);
    bool plan_windows(const job& work, progress& state);
    bool try_window(const job& work, progress& state, std::vector<int> members, double sinr);
    void decode_attempts();

    network d_net;
    decoding d_method;
    int d_window;
    int d_window_layers;
    std::vector<int> d_all_terminals;
    terminal_thresholds d_thresholds;
    std::optional<stream_decoder> d_streams;
    equation_decoder d_decoder;
    canceller d_canceller;
    linear_receiver d_receiver;
    std::map<std::uint64_t, window_tools> d_tools; // by the members' MCS
    std::deque<attempt> d_attempts;                // kept for their memory
    std::size_t d_used = 0;
    std::vector<attempt*> d_running;
    std::vector<progress> d_progress;
    std::vector<linear_receiver::window> d_windows;
    std::vector<std::pair<double, int>> d_leads;
    std::vector<std::uint8_t> d_word;
};

} // namespace gr::pnc
