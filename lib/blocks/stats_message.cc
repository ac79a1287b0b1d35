// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/stats_message.h"

namespace gr::pnc {
namespace {

/// Not a u64vector, which pmt.to_python() cannot convert.
pmt::pmt_t list_of(std::span<const std::uint64_t> values)
{
    pmt::pmt_t list = pmt::make_vector(values.size(), pmt::PMT_NIL);
    for (std::size_t i = 0; i < values.size(); ++i) {
        pmt::vector_set(list, i, pmt::from_uint64(values[i]));
    }
    return list;
}

/// As bytes, since PMT never frees a symbol.
pmt::pmt_t equations_of(const network& net, const delivery& latest)
{
    std::vector<std::string> texts(net.aps());
    for (const auto& [ap, g] : latest.equations) {
        texts[ap].append(texts[ap].empty() ? "" : " ").append(equation_text(g, net.layers()));
    }
    pmt::pmt_t list = pmt::make_vector(texts.size(), pmt::PMT_NIL);
    for (std::size_t ap = 0; ap < texts.size(); ++ap) {
        pmt::vector_set(list, ap,
                        pmt::init_u8vector(texts[ap].size(), reinterpret_cast<const std::uint8_t*>(
                                                                 texts[ap].data())));
    }
    return list;
}

pmt::pmt_t with(const pmt::pmt_t& dict, const char* name, const pmt::pmt_t& value)
{
    return pmt::dict_add(dict, pmt::mp(name), value);
}

pmt::pmt_t last_frame_of(const network& net, const delivery& latest)
{
    const network granted = net.adapts() ? net.with_mcs(latest.mcs.back()) : net;
    std::vector<terminal_set> words(net.aps());
    std::vector<std::uint64_t> word_bits(net.aps());
    for (const auto& [ap, g] : latest.equations) {
        words[ap] |= g.terminals(net.bits_per_symbol());
        word_bits[ap] += 8 * granted.word_bytes_of(g.lowest() / net.bits_per_symbol());
    }
    pmt::pmt_t frame = with(pmt::make_dict(), "number", pmt::from_uint64(latest.frames.back()));
    frame = with(frame, "delivered", pmt::from_uint64(latest.delivered.back()));
    frame = with(frame, "word_bits", list_of(word_bits));
    return with(with(frame, "words", list_of(words)), "link_bits", list_of(latest.link_bits));
}

} // namespace

pmt::pmt_t stats_message(const network& net, const statistics& counts, const delivery& latest)
{
    pmt::pmt_t stats = with(pmt::make_dict(), "equations", equations_of(net, latest));
    for (const auto& [name, member] : statistics_fields) {
        stats = with(stats, name, pmt::from_uint64(counts.*member));
    }
    stats = with(stats, "outage", pmt::from_double(counts.outage()));
    stats = with(stats, "terminal_losses",
                 list_of(std::span(counts.terminal_losses).first(net.terminals())));
    stats = with(stats, "terminal_bits",
                 list_of(std::span(counts.terminal_bits).first(net.terminals())));
    stats = with(stats, "latencies", list_of(counts.used_latencies()));
    return latest.frames.empty() ? stats : with(stats, "last_frame", last_frame_of(net, latest));
}

} // namespace gr::pnc
