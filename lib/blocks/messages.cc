// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"

#include <algorithm>

namespace gr::pnc {

pmt::pmt_t make_pdu(std::span<const std::uint8_t> data, const pmt::pmt_t& meta)
{
    return pmt::cons(meta, pmt::init_u8vector(data.size(), data.data()));
}

std::span<const std::uint8_t> bytes_in(const pmt::pmt_t& message)
{
    const pmt::pmt_t data = pmt::is_pair(message) ? pmt::cdr(message) : message;
    if (!pmt::is_u8vector(data) || pmt::length(data) == 0) {
        return {};
    }
    std::size_t size = 0;
    const std::uint8_t* first = pmt::u8vector_elements(data, size);
    return { first, size };
}

pmt::pmt_t to_message(const delivery& done)
{
    pmt::pmt_t meta = pmt::make_dict();
    meta = pmt::dict_add(meta, pmt::mp("finished_below"), pmt::from_uint64(done.finished_below));
    meta = pmt::dict_add(meta, pmt::mp("frames"),
                         pmt::init_u64vector(done.frames.size(), done.frames.data()));
    meta = pmt::dict_add(meta, pmt::mp("delivered"),
                         pmt::init_u16vector(done.delivered.size(), done.delivered.data()));
    return make_pdu(done.packets, meta);
}

std::optional<delivery> to_delivery(const network& net, const pmt::pmt_t& message)
{
    delivery done;
    try {
        const auto entry = [&message](const char* key) {
            return pmt::dict_ref(pmt::car(message), pmt::mp(key), pmt::PMT_NIL);
        };
        done.finished_below = pmt::to_uint64(entry("finished_below"));
        done.frames = pmt::u64vector_elements(entry("frames"));
        done.delivered = pmt::u16vector_elements(entry("delivered"));
    } catch (const std::logic_error&) {
        return std::nullopt;
    }
    const auto packets = bytes_in(message);
    if (done.delivered.size() != done.frames.size() ||
        packets.size() != done.frames.size() * net.terminals() * net.packet_bytes()) {
        return std::nullopt;
    }
    done.packets.assign(packets.begin(), packets.end());
    return done;
}

std::string equation_text(equation g, int layers)
{
    std::string text;
    for (int layer = 0; layer < layers; ++layer) {
        text += ((g >> layer) & 1U) != 0 ? '1' : '0';
    }
    return text;
}

long batch_buffer_items(const network& net)
{
    return long((2 * batch_frames(net) + 1) * net.symbols());
}

void fault_log::warn(gr::logger& logger, const std::string& text)
{
    if (d_seen.size() < 32 && std::find(d_seen.begin(), d_seen.end(), text) == d_seen.end()) {
        d_seen.push_back(text);
        logger.d_logger->warn(text); // GNU Radio's own wrapper does not compile as C++20
    }
}

} // namespace gr::pnc
