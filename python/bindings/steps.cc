// SPDX-License-Identifier: GPL-3.0-or-later
// The signal path on whole arrays. python/pnc/phy checks their shapes, and documents them.
#include "channel/flat_channel.h"
#include "coding/framing.h"
#include "coding/transmitter.h"
#include "detect/demapper.h"
#include "detect/equation_decoder.h"
#include "detect/ranking.h"
#include "kernels/signal.h"
#include "kernels/viterbi.h"
#include "rows.h"
#include "settings.h"

#include <cmath>
#include <numeric>

namespace gr::pnc::bindings {
namespace {

using bits = array<std::uint8_t>;
using numbers = array<std::uint64_t>;
using std::size_t;

template <class T>
std::span<T> row_of(T* data, size_t index, size_t length)
{
    return { data + index * length, length };
}

bits random_data(const network& net, std::uint64_t seed, const numbers& frames)
{
    bits data({ size_t(frames.size()), size_t(net.terminals()), net.packet_bytes() });
    for (size_t i = 0; i < size_t(frames.size()) * net.terminals(); ++i) {
        random_packet(seed, frames.data()[i / net.terminals()], int(i % net.terminals()),
                      row_of(data.mutable_data(), i, net.packet_bytes()));
    }
    return data;
}

bits make_words(const network& net, const numbers& frames, const bits& data)
{
    bits words({ size_t(frames.size()), size_t(net.layers()), net.word_bytes() });
    for (size_t i = 0; i < size_t(frames.size()) * net.layers(); ++i) {
        make_word(frames.data()[i / net.layers()], int(i % net.layers()),
                  row_of(data.data(), i, net.word_bytes() - crc_bytes),
                  row_of(words.mutable_data(), i, net.word_bytes()));
    }
    return words;
}

/// Packed rows out, as kernels take them.
bits encode(const network& net, const bits& words)
{
    const auto code = make_code(net);
    const size_t count = words.size() / net.word_bytes();
    const size_t length = packed_bytes(net.symbols());
    bits coded({ count, length });
    for (size_t i = 0; i < count; ++i) {
        code->encode(row_of(words.data(), i, net.word_bytes()),
                     row_of(coded.mutable_data(), i, length));
    }
    return coded;
}

array<sample> modulate(const network& net, const bits& coded)
{
    const size_t length = net.bits_per_symbol() * packed_bytes(net.symbols());
    const size_t count = coded.size() / length;
    array<sample> symbols({ count, padded(net.symbols()) });
    transmitter terminal(net);
    for (size_t i = 0; i < count; ++i) {
        terminal.modulate(net, 0, row_of(coded.data(), i, length),
                          row_of(symbols.mutable_data(), i, padded(net.symbols())));
    }
    return symbols;
}

/// Gains are [frame, antenna, block, terminal].
py::tuple draw(const network& net,
               const std::shared_ptr<fading>& model,
               double snr_db,
               std::uint64_t seed,
               const numbers& frames)
{
    const size_t count = frames.size();
    const size_t antennas = net.all_antennas();
    const size_t span = block_span(net, model->settings());
    const std::array shape{ count, antennas, (net.symbols() + span - 1) / span,
                            size_t(net.terminals()) };
    array<sample> gains(shape);
    array<sample> known(shape);
    array<float> variances({ count, antennas });
    array<sample> noise({ count, antennas, padded(net.symbols()) });
    flat_channel channel(net, seed);
    std::vector<sample*> rows(antennas);
    for (size_t f = 0; f < count; ++f) {
        channel.draw(model, noise_variance(snr_db), frames.data()[f]);
        for (size_t a = 0; a < antennas; ++a) {
            std::ranges::copy(channel.true_gains(int(a)), gains.mutable_data(f, a));
            std::ranges::copy(channel.known_gains(int(a)), known.mutable_data(f, a));
            variances.mutable_at(f, a) = channel.known_noise(int(a));
            rows[a] = noise.mutable_data(f, a);
        }
        channel.hear({}, 0, rows);
    }
    return py::make_tuple(gains, known, variances, noise);
}

/// `gains` is [frame, antenna, place, terminal].
std::vector<channel_state>
channels_of(const network& net, const array<sample>& gains, const array<float>& noise, size_t frame)
{
    std::vector<channel_state> channels;
    for (py::ssize_t a = 0; a < gains.shape(1); ++a) {
        const sample* own = gains.data(frame, a);
        channels.push_back(
            { noise.at(frame, a), { own, own + gains.shape(2) * gains.shape(3) }, {} });
        require(channels.back().is_valid(net),
                "the gains must be finite, and the noise zero or more");
    }
    return channels;
}

/// Rows that depend on each other cannot share a pass of the demapper.
void demap_rows(const network& net,
                demapper& engine,
                std::span<const observation> seen,
                std::span<const equation> rows,
                const decoded_equations& known,
                float* out)
{
    const size_t length = padded(net.symbols());
    std::vector<size_t> waiting(rows.size());
    std::iota(waiting.begin(), waiting.end(), 0);
    while (!waiting.empty()) {
        equation_span taken = known.span();
        std::vector<equation> wanted;
        std::vector<size_t> places;
        std::erase_if(waiting, [&](size_t i) {
            const bool is_next = taken.insert(rows[i]);
            if (is_next) {
                wanted.push_back(rows[i]);
                places.push_back(i);
            }
            return is_next || known.span().contains(rows[i]);
        });
        const auto llrs =
            wanted.empty() ? std::span<const float>() : engine.llrs(seen, wanted, known);
        for (size_t i = 0; i < places.size(); ++i) {
            std::copy_n(&llrs[i * length], net.symbols(), out + places[i] * net.symbols());
        }
    }
}

array<float> llrs(const network& net,
                  const array<sample>& samples,
                  const array<sample>& gains,
                  const array<float>& noise,
                  const array<equation>& rows,
                  const array<equation>& known_rows,
                  const bits& known_words)
{
    const size_t count = rows.shape(0);
    const size_t wanted = rows.shape(1);
    const size_t given = known_rows.shape(1);
    array<float> out({ count, wanted, net.symbols() });
    float* next = out.mutable_data();
    const py::gil_scoped_release unlocked;
    demapper engine(net);
    const constellation qam(net);
    code_set codes;
    std::vector<antenna_signal> heard(gains.shape(1));
    std::vector<observation> seen(heard.size());
    std::vector<std::uint8_t> word(net.word_bytes());
    std::vector<std::uint8_t> coded(packed_bytes(net.symbols()));
    for (size_t f = 0; f < count; ++f, next += wanted * net.symbols()) {
        auto channels = channels_of(net, gains, noise, f);
        for (size_t a = 0; a < heard.size(); ++a) {
            heard[a] = { net, std::move(channels[a]), { samples.data(f, a), net.symbols() } };
            seen[a].prepare(net, qam, heard[a]);
        }
        decoded_equations known;
        for (size_t i = f * given; i < (f + 1) * given; ++i) {
            known.add(known_rows.data()[i], row_of(known_words.data(), i, net.word_bytes()));
        }
        const auto own = row_of(rows.data(), f, wanted);
        demap_rows(net, engine, seen, own, known, next);
        for (size_t i = 0; i < wanted; ++i) {
            if (!known.span().contains(own[i])) {
                continue;
            }
            known.word_of(own[i], word);
            const int terminal = own[i] == 0 ? 0 : qam.terminal_of(std::countr_zero(own[i]));
            codes.of(net, terminal)
                .encode(std::span(word).first(net.word_bytes_of(terminal)), coded);
            for (size_t t = 0; t < net.symbols(); ++t) {
                next[i * net.symbols() + t] =
                    ((coded[t / 8] >> (t % 8)) & 1U) != 0 ? -max_llr : max_llr;
            }
        }
    }
    return out;
}

/// Each row of LLRs has its frame and its equation, whose code is that of this terminal.
py::tuple decode(const network& net,
                 const py::dict& values,
                 const array<float>& llrs,
                 const numbers& frames,
                 const bits& rows,
                 int terminal)
{
    const size_t word_bytes = net.word_bytes_of(terminal);
    const auto receiver = settings_from<receiver_settings>(values);
    const auto code = make_code(net, receiver.iterations, terminal);
    const size_t count = frames.size();
    const size_t length = padded(net.symbols());
    bits words({ count, word_bytes });
    array<bool> passed(py::ssize_t(frames.size()));
    std::uint8_t* all_words = words.mutable_data();
    bool* verdicts = passed.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        std::vector<float> finite(length);
        std::vector<soft_bit> soft(std::min(count, code->batch()) * length);
        std::vector<layer_set> equations;
        for (size_t first = 0; first < count; first += code->batch()) {
            const size_t size = std::min(code->batch(), count - first);
            equations.clear();
            for (size_t i = 0; i < size; ++i) {
                std::ranges::transform(
                    row_of(llrs.data(), first + i, net.symbols()), finite.begin(),
                    [](float x) { return std::isnan(x) ? 0 : std::clamp(x, -max_llr, max_llr); });
                quantise_llrs(finite, row_of(soft.data(), i, length));
                equations.push_back(layers_from(rows.data(first + i), net.layers()));
            }
            const auto passes = [&](size_t i, std::span<const std::uint8_t> word) {
                return !equations[i].empty() &&
                       word_is_valid(crc_mask(frames.data()[first + i], equations[i]), word);
            };
            code->decode(soft, { all_words + first * word_bytes, size * word_bytes }, passes);
            for (size_t i = 0; i < size; ++i) {
                const auto word = row_of(all_words, first + i, word_bytes);
                verdicts[first + i] =
                    passes(i, word) ||
                    search_list(*code, row_of(soft.data(), i, length).first(net.symbols()),
                                receiver.list_size, word, [&](std::span<const std::uint8_t> guess) {
                                    return passes(i, guess);
                                });
            }
        }
    }
    return py::make_tuple(words, passed);
}

/// The `count` easiest new equations of each frame, with zeros where there are fewer.
py::tuple rank(const network& net,
               const array<sample>& gains,
               const array<float>& noise,
               const array<equation>& known_rows,
               size_t count,
               bool single_layers)
{
    const size_t frames = gains.shape(0);
    array<equation> rows({ frames, count });
    array<double> bounds({ frames, count });
    difference_spectrum spectrum(net);
    std::vector<equation> equations;
    std::vector<double> values;
    std::vector<rank_key> keys;
    for (size_t f = 0; f < frames; ++f) {
        equation_span known;
        for (const equation g : row_of(known_rows.data(), f, known_rows.shape(1))) {
            known.insert(g);
        }
        spectrum.measure(channels_of(net, gains, noise, f));
        remaining_bounds(known, spectrum.weights(), equations, values);
        keys.clear();
        for (size_t i = 1; i < equations.size(); i = single_layers ? 2 * i : i + 1) {
            if (spectrum.qam().is_codeword(equations[i])) {
                keys.push_back(make_key(float(values[i]), 0, i));
            }
        }
        std::ranges::sort(keys);
        for (size_t i = 0; i < count; ++i) {
            rows.mutable_at(f, i) = i < keys.size() ? equations[index_of(keys[i])] : 0;
            bounds.mutable_at(f, i) = i < keys.size() ? values[index_of(keys[i])] : INFINITY;
        }
    }
    return py::make_tuple(rows, bounds);
}

/// Words that fail their CRC are left out.
py::tuple solve(const network& net, const numbers& frames, const bits& rows, const bits& words)
{
    const size_t count = frames.size();
    const size_t layers = net.layers();
    const size_t data_bytes = net.word_bytes() - crc_bytes;
    bits data({ count, layers, data_bytes });
    array<bool> found({ count, layers });
    std::fill_n(data.mutable_data(), data.size(), 0);
    std::vector<std::uint8_t> word(net.word_bytes());
    layer_span known;
    for (size_t f = 0; f < count; ++f) {
        known.clear();
        for (size_t i = 0; i < size_t(rows.shape(1)); ++i) {
            const layer_set g = layers_from(rows.data(f, i), net.layers());
            const std::span given(words.data(f, i), net.word_bytes());
            if (word_is_valid(crc_mask(frames.data()[f], g), given)) {
                known.insert(g, given);
            }
        }
        for (int layer = 0; layer < net.layers(); ++layer) {
            found.mutable_at(f, layer) = known.contains(layer_set::single(layer));
            if (found.at(f, layer)) {
                known.word_of(layer_set::single(layer), word);
                read_word(frames.data()[f], layer, word,
                          { data.mutable_data(f, layer), data_bytes });
            }
        }
    }
    return py::make_tuple(data, found);
}

} // namespace

void bind_drops(py::module_& m);

void bind_steps(py::module_& m)
{
    bind_drops(m);
    m.def("random_data", &random_data);
    m.def("make_words", &make_words);
    m.def("encode", &encode);
    m.def("modulate", &modulate);
    m.def("draw", &draw);
    m.def("llrs", &llrs);
    m.def("decode", &decode);
    m.def("rank", &rank);
    m.def("solve", &solve);
}

} // namespace gr::pnc::bindings
