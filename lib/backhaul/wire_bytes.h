// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "backhaul/message.h"

#include <cstring>

namespace gr::pnc {

inline void expect(bool holds, const char* fault)
{
    if (!holds) {
        throw malformed_message(fault);
    }
}

class wire_writer
{
public:
    explicit wire_writer(bytes& out) : d_out(out) {}

    void byte(std::size_t value) { d_out.push_back(std::uint8_t(value)); }
    void varint(std::uint64_t value)
    {
        for (; value >= 128; value >>= 7) {
            byte(value | 128);
        }
        byte(value);
    }
    /// 0, -1, 1, -2 ... as the varints 0, 1, 2, 3 ...
    void signed_varint(std::int64_t value) { varint(value < 0 ? -2 * value - 1 : 2 * value); }
    template <class T>
    void items(const T* first, std::size_t count)
    {
        const auto* raw = reinterpret_cast<const std::uint8_t*>(first);
        d_out.insert(d_out.end(), raw, raw + count * sizeof(T));
    }
    template <class T>
    void item(T value)
    {
        items(&value, 1);
    }
    /// With their number in front.
    template <class Range>
    void list(const Range& values)
    {
        varint(values.size());
        items(values.data(), values.size());
    }
    void values(const soft_values& soft)
    {
        byte((soft.bits << 1) | unsigned(soft.kind));
        item(soft.step);
        item(soft.distortion);
        items(soft.packed.data(), soft.packed.size());
    }

private:
    bytes& d_out;
};

class wire_reader
{
public:
    /// `allowance` is the memory that spend() may use.
    wire_reader(std::span<const std::uint8_t> data, std::size_t allowance)
        : d_rest(data), d_allowance(allowance)
    {
    }

    std::size_t left() const { return d_rest.size(); }
    std::span<const std::uint8_t> take(std::size_t count)
    {
        expect(count <= d_rest.size(), "the message is cut short");
        const auto taken = d_rest.first(count);
        d_rest = d_rest.subspan(count);
        return taken;
    }
    unsigned byte() { return take(1)[0]; }
    /// Below 2^56, so that sums and sizes made from it cannot overflow.
    std::uint64_t varint()
    {
        std::uint64_t value = 0;
        for (int shift = 0; shift < 56; shift += 7) {
            const std::uint64_t part = byte();
            value |= (part & 127) << shift;
            if (part < 128) {
                return value;
            }
        }
        throw malformed_message("a number is too long");
    }
    std::int64_t signed_varint()
    {
        const auto folded = std::int64_t(varint());
        return folded % 2 == 0 ? folded / 2 : -(folded + 1) / 2;
    }
    template <class T>
    T item()
    {
        T value{};
        std::memcpy(&value, take(sizeof(T)).data(), sizeof(T));
        return value;
    }
    void raw(std::size_t count, bytes& into)
    {
        const auto taken = take(count);
        into.assign(taken.begin(), taken.end());
    }
    std::vector<sample> samples()
    {
        const auto taken = take(varint() * sizeof(sample));
        std::vector<sample> values(taken.size() / sizeof(sample));
        std::copy(taken.begin(), taken.end(), reinterpret_cast<std::uint8_t*>(values.data()));
        return values;
    }
    soft_values values(const network& net)
    {
        soft_values soft;
        const unsigned format = byte();
        soft.kind = soft_values::content(format & 1U);
        soft.bits = format >> 1;
        soft.step = item<float>();
        soft.distortion = item<float>();
        expect((soft.bits >= 1 && soft.bits <= 16) ||
                   (soft.bits == 32 && soft.kind == soft_values::content::samples),
               "soft values have an impossible width");
        expect(soft.step >= 0 && soft.step < 1e30F && soft.distortion >= 0 &&
                   soft.distortion < 1e30F,
               "a quantiser's step is not finite");
        raw((soft.count(net) * soft.bits + 7) / 8, soft.packed);
        return soft;
    }
    /// For what takes more memory than it took bytes.
    void spend(std::size_t memory)
    {
        expect(memory <= d_allowance, "the message would take too much memory");
        d_allowance -= memory;
    }

private:
    std::span<const std::uint8_t> d_rest;
    std::size_t d_allowance;
};

} // namespace gr::pnc
