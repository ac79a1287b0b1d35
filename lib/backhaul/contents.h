// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/layer_span.h"
#include "detect/antenna.h"

#include <optional>
#include <variant>

namespace gr::pnc {

// What an access point and the central unit say to each other about one frame. The access point
// reports; then each request has one reply. codec.h puts them on the wire.

constexpr std::uint64_t max_frame_number = std::uint64_t(1) << 56;

using bytes = std::vector<std::uint8_t>;

/// Uniform mid-rise levels, packed; or floats as they are, at 32 bits.
struct soft_values {
    enum class content : std::uint8_t { llrs, samples };

    content kind = content::llrs;
    unsigned bits = 0;
    float step = 0;
    float distortion = 0; ///< mean squared error of a complex sample
    bytes packed;

    std::size_t count(const network& net) const
    {
        return (kind == content::llrs ? net.layers() : 2) * net.symbols();
    }
    bool operator==(const soft_values&) const = default;
};

/// Independent equations with their words.
struct word_list {
    std::vector<layer_set> equations;
    bytes words; ///< empty, or one for each equation

    /// Appends an equation that is `known`, with its word.
    void add(const network& net, const layer_set& g, const layer_span& known);
    void add_terminal(const network& net, int terminal, const layer_span& known);
};

/// Adds words to `known`. False if one fails its CRC, which is then left out.
bool learn_words(const network& net,
                 std::uint64_t frame,
                 std::span<const layer_set> equations,
                 std::span<const std::uint8_t> words,
                 layer_span& known);

/// Whatever a user's scheme makes of it, in either direction.
struct user_message : word_list {
    bytes payload;
    bytes signalling;
    std::vector<std::uint32_t> numbers; ///< only where a quantised signal goes along
};

// Reports

/// The outline of each antenna's channel, from which the central unit chooses equations.
struct channel_report {
    std::vector<channel_state> channels;
};

/// What the access point has decoded. Another basis of the same span may arrive.
struct holdings_report {
    std::vector<layer_set> equations;
};

/// The LLRs of every layer.
struct llr_report {
    soft_values levels;
};

/// Every antenna's samples, as a report or as a reply. Beside quantised samples, the gains may
/// arrive rounded, and with those below faint_share() counted as noise.
struct forwarded_samples {
    struct antenna {
        channel_state channel;
        soft_values levels;
    };
    std::vector<antenna> antennas;
};

// Requests, and their replies

/// Decode these equations, or this matrix of the table. The reply lists the words that pass.
struct decode_request {
    std::vector<layer_set> equations;
    std::optional<std::size_t> table_index;
};

/// Send the words of these equations, which were reported as decoded. The reply lists them.
struct words_request {
    std::vector<layer_set> equations;
};

/// Learn these words and go on decoding. The reply lists what is new.
struct resume_request {
    word_list known;
    terminal_set wanted = 0; ///< if there are any, the reply has only these terminals' layers
};

/// The reply is forwarded_samples.
struct samples_request {
};

enum class survey_depth : std::uint8_t {
    strong, ///< start afresh, and list the beams that hear a missing terminal well
    all,    ///< start afresh, and list every beam that hears one
    rest    ///< list those that `strong` left out
};

/// Send these words, and say what help could be given with the missing terminals.
struct survey_request : words_request {
    terminal_set missing = 0;
    survey_depth depth = survey_depth::strong;
    std::uint32_t most_bits = 0; ///< if set, about what the offers may take together
};

struct survey_reply : word_list {
    /// A beam. Its gains and its power arrive coarsely rounded.
    struct offer {
        unsigned index = 0;
        channel_state channel; ///< of the missing terminals alone, over a noise of one
        double power = 1;      ///< of all that the quantiser would see, in the same unit
    };
    /// The access point expects to decode `terminal` if it is sent the packets of `wanted`.
    struct wish {
        int terminal = 0;
        terminal_set wanted = 0;
    };
    std::vector<offer> offers;
    std::vector<wish> wishes;
};

/// Send some of the offered beams; and resume, if there are words to learn.
struct help_request : resume_request {
    struct order {
        unsigned index = 0;
        unsigned bits = 0; ///< for each I and Q, on top of those that have crossed
    };
    std::vector<order> beams;
};

/// One stage of a beam's quantiser.
struct beam_levels {
    unsigned index = 0;
    /// With the first stage only. It arrives rounded, and without the gains below faint_share().
    std::optional<channel_state> channel;
    soft_values levels;
};

struct help_reply : word_list {
    std::vector<beam_levels> beams;
};

// `std::monostate` stands for nothing, and for what made no sense.

using any_request = std::variant<std::monostate,
                                 decode_request,
                                 words_request,
                                 resume_request,
                                 samples_request,
                                 survey_request,
                                 help_request,
                                 user_message>;

/// A report is the reply that needs no request.
using any_reply = std::variant<std::monostate,
                               channel_report,
                               holdings_report,
                               llr_report,
                               forwarded_samples,
                               word_list,
                               survey_reply,
                               help_reply,
                               user_message>;

/// Which of these a scheme's access points report.
enum class report_kind : std::uint8_t { holdings, channels, llrs, samples, users };

/// The message of this type in `any`, which starts an empty one if it holds another type.
template <class Message, class Any>
Message& as(Any& any)
{
    auto* held = std::get_if<Message>(&any);
    return held != nullptr ? *held : any.template emplace<Message>();
}

/// The words in a reply of any type, or null.
const word_list* words_in(const any_reply& reply);

/// A gain this far below the noise is left off the backhaul, and counted as noise.
/// With very many antennas the faint ones add up, so it is lower there.
float faint_share(const network& net);

} // namespace gr::pnc
