// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "algebra/require.h"

#include <algorithm>

namespace gr::pnc {

namespace {

/// From the start of `mcs`. Throws std::invalid_argument.
rates rates_in(const network& net, std::span<const std::uint8_t> mcs)
{
    rates each{};
    for (std::size_t terminal = 0; terminal < std::size_t(net.terminals()); ++terminal) {
        require(terminal < mcs.size() && mcs[terminal] < mcs_count, "a terminal has no MCS");
        each[terminal] = mcs[terminal];
    }
    return each;
}

} // namespace

pmt::pmt_t make_pdu(std::span<const std::uint8_t> data, const pmt::pmt_t& meta)
{
    return pmt::cons(meta, pmt::init_u8vector(data.size(), data.data()));
}

pmt::pmt_t make_connection_pdu(std::span<const std::uint8_t> data, std::uint64_t connection)
{
    return make_pdu(data, connection == 0 ? pmt::PMT_NIL
                                          : pmt::dict_add(pmt::make_dict(), pmt::mp("link"),
                                                          pmt::from_uint64(connection)));
}

std::uint64_t connection_of(const pmt::pmt_t& message)
{
    if (!pmt::is_pdu(message)) {
        return 0;
    }
    const pmt::pmt_t connection = pmt::dict_ref(pmt::car(message), pmt::mp("link"), pmt::PMT_NIL);
    return pmt::is_uint64(connection) ? pmt::to_uint64(connection) : 0;
}

pmt::pmt_t pdu_account::make(std::span<const std::uint8_t> data, std::uint64_t connection)
{
    constexpr std::size_t wrapping_bytes = 1024; // so that tiny messages add up too
    pmt::pmt_t pdu = make_connection_pdu(data, connection);
    d_bytes += d_made.emplace_back(pdu, data.size() + wrapping_bytes).second;
    return pdu;
}

std::size_t pdu_account::outstanding()
{
    for (; !d_made.empty() && d_made.front().first.expired(); d_made.pop_front()) {
        d_bytes -= d_made.front().second;
    }
    return d_bytes;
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

pmt::pmt_t to_message(const network& net, const delivery& done)
{
    pmt::pmt_t meta = pmt::make_dict();
    meta = pmt::dict_add(meta, pmt::mp("finished_below"), pmt::from_uint64(done.finished_below));
    meta = pmt::dict_add(meta, pmt::mp("frames"),
                         pmt::init_u64vector(done.frames.size(), done.frames.data()));
    const std::vector<std::uint16_t> first_sixteen(done.delivered.begin(), done.delivered.end());
    meta = pmt::dict_add(meta, pmt::mp("delivered"),
                         pmt::init_u16vector(first_sixteen.size(), first_sixteen.data()));
    meta = pmt::dict_add(meta, pmt::mp("delivered_wide"),
                         pmt::init_u64vector(done.delivered.size(), done.delivered.data()));
    if (net.adapts()) {
        bytes mcs;
        for (const rates& each : done.mcs) {
            mcs.insert(mcs.end(), each.begin(), each.begin() + net.terminals());
        }
        meta = pmt::dict_add(meta, pmt::mp("mcs"), pmt::init_u8vector(mcs.size(), mcs.data()));
    }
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
        if (pmt::is_u64vector(entry("delivered_wide"))) {
            done.delivered = pmt::u64vector_elements(entry("delivered_wide"));
        } else {
            const auto narrow = pmt::u16vector_elements(entry("delivered"));
            done.delivered.assign(narrow.begin(), narrow.end());
        }
        for (terminal_set& terminals : done.delivered) {
            terminals &= first_terminals(net.terminals());
        }
        const auto mcs = net.adapts() ? bytes_in(entry("mcs")) : std::span<const std::uint8_t>();
        for (std::size_t i = 0; i < done.frames.size() && net.adapts(); ++i) {
            done.mcs.push_back(
                rates_in(net, mcs.subspan(std::min(i * net.terminals(), mcs.size()))));
        }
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

pmt::pmt_t to_message(std::uint64_t frame, const network& granted)
{
    const pmt::pmt_t mcs = pmt::init_u8vector(granted.terminals(), granted.mcs().data());
    return pmt::dict_add(pmt::dict_add(pmt::make_dict(), pmt::mp("mcs"), mcs), pmt::mp("frame"),
                         pmt::from_uint64(frame));
}

std::optional<std::pair<std::uint64_t, rates>> to_grant(const network& net,
                                                        const pmt::pmt_t& message)
{
    try {
        const auto mcs = bytes_in(pmt::dict_ref(message, pmt::mp("mcs"), pmt::PMT_NIL));
        require(int(mcs.size()) == net.terminals(), "the terminals differ");
        return std::pair(pmt::to_uint64(pmt::dict_ref(message, pmt::mp("frame"), pmt::PMT_NIL)),
                         rates_in(net, mcs));
    } catch (const std::logic_error&) {
        return std::nullopt;
    }
}

std::string equation_text(const layer_set& g, int layers)
{
    std::string text;
    for (int layer = 0; layer < layers; ++layer) {
        text += g.test(layer) ? '1' : '0';
    }
    return text;
}

long batch_buffer_items(const network& net)
{
    return long((2 * batch_frames(net) + 1) * net.symbols());
}

double steady_seconds()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

void log_error(gr::logger& logger, const std::string& text) { logger.d_logger->error(text); }

void fault_log::warn(gr::logger& logger, const std::string& text)
{
    const auto now = std::chrono::steady_clock::now();
    const bool full = d_seen.size() == 32;
    if (std::find(d_seen.begin(), d_seen.end(), text) != d_seen.end() ||
        (full && now - d_last < std::chrono::seconds(1))) {
        return;
    }
    if (full) {
        d_seen.pop_front();
    }
    d_seen.push_back(text);
    d_last = now;
    logger.d_logger->warn(text); // GNU Radio's own wrapper does not compile as C++20
}

} // namespace gr::pnc
