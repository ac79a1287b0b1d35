// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/check_settings.h"
#include "coding/mcs.h"
#include "coding/network_code.h"

#include <bit>
#include <charconv>
#include <cmath>

namespace gr::pnc {

namespace {

constexpr std::size_t max_frame_samples = std::size_t(1) << 25;

constexpr int usual_symbols = 1520;

/// From one index or a list such as 3;12;20.
std::vector<std::uint8_t> indices_in(const std::string& text)
{
    std::vector<std::uint8_t> indices;
    for (std::size_t begin = 0; begin <= text.size();) {
        const char* end = text.data() + std::min(text.find(';', begin), text.size());
        unsigned index = mcs_count;
        const bool is_whole = std::from_chars(text.data() + begin, end, index).ptr == end;
        require(is_whole && index < mcs_count, "the MCS must be from 0 to ", mcs_count - 1,
                ", a list of those such as 3;12;20, or auto, not ", text.substr(0, 40));
        indices.push_back(std::uint8_t(index));
        begin = end - text.data() + 1;
    }
    return indices;
}

} // namespace

network::network(int terminals, int aps, int qam, int layer_bits)
    : network(network_settings{ terminals, aps, qam, layer_bits })
{
}

network::network(network_settings settings) : d_settings(std::move(settings))
{
    check_settings(d_settings);
    require(all_antennas() <= max_antennas, aps(), " aps with ", antennas(), " antennas make ",
            all_antennas(), " antennas; the limit is ", max_antennas);
    d_mcs.fill(no_mcs);
    if (has_mcs()) {
        take_mcs();
    } else {
        take_code();
    }
    const std::size_t samples = d_symbols * (all_antennas() + terminals());
    require(samples <= max_frame_samples, "one frame would take ", samples >> 17,
            " MiB of samples, and the limit is ", max_frame_samples >> 17,
            "; use fewer antennas or ", has_mcs() ? "symbols" : "layer bits");
}

void network::take_code()
{
    require(
        d_settings.symbols == 0,
        "symbols go with an MCS; without one, the layer bits and the code set a frame's length");
    require(d_settings.layer_bits % 8 == 0, "layer bits must be a multiple of 8, not ",
            d_settings.layer_bits);
    d_bits_per_symbol = std::countr_zero(unsigned(d_settings.qam));
    d_bits.fill(std::uint8_t(d_bits_per_symbol));
    d_word_bytes = d_settings.layer_bits / 8;
    d_packet_bytes = d_bits_per_symbol * (d_word_bytes - crc_bytes);
    d_symbols = make_code(*this)->coded_bits();
    if (d_settings.code != "ldpc") { // so that 0.667 is 2/3 to peers and in results too
        const bool has_rate = d_settings.code != "none";
        d_settings.code_rate =
            has_rate ? std::round(12 * d_settings.code_rate) / 12 : network_settings{}.code_rate;
    }
}

void network::take_mcs()
{
    const network_settings usual;
    require(d_settings.qam == usual.qam && d_settings.layer_bits == usual.layer_bits &&
                d_settings.code == usual.code && d_settings.code_rate == usual.code_rate,
            "an MCS sets the modulation, the code, its rate and the layer bits, so give none of "
            "those with it");
    d_settings.symbols = d_settings.symbols == 0 ? usual_symbols : d_settings.symbols;
    d_symbols = d_settings.symbols;
    d_adapts = d_settings.mcs == "auto";
    const auto indices =
        d_adapts ? std::vector<std::uint8_t>{ 0, mcs_count - 1 } : indices_in(d_settings.mcs);
    d_has_one_rate = indices.size() == 1;
    require(d_adapts || d_has_one_rate || int(indices.size()) == terminals(), "the MCS lists ",
            indices.size(), " terminals, but the network has ", terminals());
    for (const int index : indices) {
        const mcs_entry& entry = mcs_table[index];
        require(8 * entry.word_bytes(d_symbols) >= min_layer_bits, "MCS ", index,
                d_adapts ? ", which auto may choose," : "", " needs at least ",
                std::ceil(min_layer_bits * 1024 / entry.rate_x1024), " symbols, not ", d_symbols);
        d_word_bytes = std::max(d_word_bytes, entry.word_bytes(d_symbols));
        d_packet_bytes = std::max(d_packet_bytes, entry.packet_bytes(d_symbols));
    }
    d_bits_per_symbol = d_has_one_rate ? mcs_table[indices[0]].bits : max_bits_per_symbol;
    for (int terminal = 0; terminal < max_terminals && !d_adapts; ++terminal) {
        d_mcs[terminal] = indices[terminal % indices.size()];
        d_bits[terminal] = mcs_table[d_mcs[terminal]].bits;
    }
}

std::size_t network::word_bytes_of(int terminal) const
{
    if (d_has_one_rate) {
        return d_word_bytes;
    }
    return d_mcs[terminal] == no_mcs ? 0 : mcs_table[d_mcs[terminal]].word_bytes(d_symbols);
}

std::size_t network::packet_bytes_of(int terminal) const
{
    return bits_of(terminal) * word_bytes_of(terminal) - bits_of(terminal) * std::size_t(crc_bytes);
}

std::size_t network::user_bits() const
{
    std::size_t bytes = 0;
    for (int terminal = 0; terminal < terminals(); ++terminal) {
        bytes += d_mcs[terminal] == no_mcs ? d_bits_per_symbol * d_word_bytes
                                           : bits_of(terminal) * word_bytes_of(terminal);
    }
    return 8 * bytes;
}

network network::with_mcs(const rates& granted) const
{
    network other = *this;
    for (int terminal = 0; terminal < terminals() && d_adapts; ++terminal) {
        const bool is_known = granted[terminal] < mcs_count;
        other.d_mcs[terminal] = is_known ? granted[terminal] : no_mcs;
        other.d_bits[terminal] = is_known ? mcs_table[granted[terminal]].bits : 0;
    }
    return other;
}

network network::of_terminals(const std::vector<int>& members) const
{
    network other = with_terminals(int(members.size()));
    for (std::size_t i = 0; i < members.size(); ++i) {
        other.d_mcs[i] = d_mcs[members[i]];
        other.d_bits[i] = d_bits[members[i]];
    }
    return other;
}

network network::with_terminals(int terminals) const
{
    network other = *this;
    other.d_settings.terminals = terminals;
    return other;
}

code_choice code_of(const network& net, int terminal)
{
    if (net.has_mcs()) {
        require(net.mcs()[terminal] != no_mcs, "terminal ", terminal, " has no MCS yet");
        const double rate = double(8 * net.word_bytes_of(terminal)) / double(net.symbols());
        return { .family = code_family::ldpc, .rate = rate, .is_of_mcs = true };
    }
    const std::string& name = net.settings().code;
    if (name == "none") {
        return { code_family::none, 1 };
    }
    return { name == "ldpc" ? code_family::ldpc : code_family::convolutional,
             net.settings().code_rate };
}

std::unique_ptr<channel_code> make_code(const network& net, int iterations, int terminal)
{
    code_choice choice = code_of(net, terminal);
    choice.iterations = iterations;
    // NOLINTNEXTLINE(clang-analyzer-cplusplus.NewDeleteLeaks): it loses track of the unique_ptr
    return make_code(int(8 * net.word_bytes_of(terminal)), choice);
}

channel_code& code_set::of(const network& net, int terminal)
{
    auto& code = d_codes[std::min<int>(net.mcs()[terminal], mcs_count)];
    if (!code) {
        code = make_code(net, d_iterations, terminal);
    }
    return *code;
}

} // namespace gr::pnc
