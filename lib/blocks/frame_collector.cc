// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_collector.h"

#include <algorithm>

namespace gr::pnc {

bool frame_collector::break_off()
{
    if (!d_open) {
        return false;
    }
    d_end = d_open->number + 1;
    d_open.reset();
    return true;
}

void frame_collector::open(std::span<const tag_t> tags)
{
    if (break_off()) {
        faults.push_back("dropping frames that are cut short: is the network the same upstream?");
    }
    channel_state channel{ -1, {}, {} };
    std::uint64_t number = max_frame_number;
    terminal_set silent = 0;
    bool is_missed = false;
    std::optional<std::uint64_t> next;
    for (const tag_t& tag : tags) {
        if (tag.key == d_keys.frame) {
            number = whole_number(tag.value).value_or(number);
        } else if (tag.key == d_keys.channel && pmt::is_c32vector(tag.value)) {
            channel.gains = pmt::c32vector_elements(tag.value);
        } else if (tag.key == d_keys.drift && pmt::is_c32vector(tag.value)) {
            channel.drift = pmt::c32vector_elements(tag.value);
        } else if (tag.key == d_keys.span) {
            channel.span = whole_number(tag.value).value_or(0);
        } else if (tag.key == d_keys.noise &&
                   (pmt::is_real(tag.value) || pmt::is_integer(tag.value))) {
            channel.noise = pmt::to_float(tag.value);
        } else if (tag.key == d_keys.silent) {
            silent = whole_number(tag.value).value_or(0) & first_terminals(d_net.terminals());
        }
        if (tag.key == d_keys.drop && pmt::is_u8vector(tag.value)) {
            d_facts = pmt::u8vector_elements(tag.value);
        }
        next = tag.key == d_keys.next ? whole_number(tag.value) : next;
        is_missed = is_missed || tag.key == d_keys.missed;
    }
    if (next) {
        next_drop = { std::min(*next, max_frame_number - 1), std::exchange(d_facts, {}) };
    } else if (number < d_end && d_net.adapts()) {
        return; // the sources repeat a frame after a restart
    } else if (number >= max_frame_number - 1 || number < d_end) {
        faults.push_back("dropping frames whose pnc_frame is not a rising whole number");
    } else if (is_missed) {
        d_end = number + 1;
    } else if (!channel.is_valid(d_net)) {
        faults.push_back("dropping frames whose pnc_channel or pnc_noise is missing, of the "
                         "wrong size or not finite");
        d_end = number + 1;
    } else {
        d_open = { number, silent, { d_net, std::move(channel) }, std::exchange(d_facts, {}) };
        d_filled = 0;
    }
}

std::size_t frame_collector::read(std::span<const sample> items,
                                  std::uint64_t offset,
                                  std::span<const tag_t> tags,
                                  std::size_t room)
{
    std::size_t taken = 0;
    const auto starts_frame = [this](const tag_t& tag) {
        return tag.key == d_keys.frame || tag.key == d_keys.next;
    };
    auto next = std::find_if(tags.begin(), tags.end(), starts_frame);
    while (taken < items.size() && frames.size() < room && !next_drop) {
        if (next != tags.end() && next->offset == offset + taken) {
            const auto [first, last] =
                std::equal_range(tags.begin(), tags.end(), *next, tag_t::offset_compare);
            open({ first, last });
            next = std::find_if(last, tags.end(), starts_frame);
        }
        std::size_t count = (next == tags.end() ? items.size() : next->offset - offset) - taken;
        if (d_open) {
            count = std::min(count, d_net.symbols() - d_filled);
            std::copy_n(&items[taken], count, &d_open->signal.samples()[d_filled]);
            d_filled += count;
        }
        taken += count;
        if (d_open && d_filled == d_net.symbols()) {
            d_end = d_open->number + 1;
            frames.push_back(std::move(*d_open));
            d_open.reset();
        }
    }
    return taken;
}

} // namespace gr::pnc
