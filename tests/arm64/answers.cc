// SPDX-License-Identifier: GPL-3.0-or-later
// usage: answers [--all]  Prints what each kernel and a sweep give for fixed inputs, on the best
// vector target or on all. A line is: target, kind, name, numbers. compare.py reads two such lists.
#include "coding/channel_code.h"
#include "kernels/differences.h"
#include "kernels/log_map.h"
#include "kernels/matrices.h"
#include "kernels/ofdm_rows.h"
#include "kernels/products.h"
#include "kernels/qam_llrs.h"
#include "kernels/signal.h"
#include "kernels/targets.h"
#include "kernels/viterbi.h"
#include "ofdm/air.h"

#include <iostream>
#include <random>

namespace {

using namespace gr::pnc;

std::string target;
// The standard fixes its sequence, but not that of any distribution.
std::mt19937 random_bits;

template <class Numbers>
void print(const std::string& kind, const std::string& name, const Numbers& numbers)
{
    std::cout << target << ' ' << kind << ' ' << name;
    for (const auto number : numbers) {
        std::cout << ' ' << +number;
    }
    std::cout << '\n';
}

void print_samples(const std::string& name, const std::vector<sample>& samples)
{
    print("real", name,
          std::span(reinterpret_cast<const float*>(samples.data()), 2 * samples.size()));
}

/// From -size to size. With a power of two for `size`, no rounding is involved.
std::vector<float> reals(std::size_t count, float size = 1)
{
    std::vector<float> values(count);
    for (float& value : values) {
        value = size * (float(random_bits() % 65536) - 32768) / 32768;
    }
    return values;
}

std::vector<sample> samples(std::size_t count, float size = 1)
{
    const std::vector<float> parts = reals(2 * count, size);
    std::vector<sample> values;
    for (std::size_t i = 0; i < count; ++i) {
        values.emplace_back(parts[2 * i], parts[2 * i + 1]);
    }
    return values;
}

std::vector<std::uint8_t> octets(std::size_t count)
{
    std::vector<std::uint8_t> values(count);
    std::generate(values.begin(), values.end(), [] { return std::uint8_t(random_bits()); });
    return values;
}

void signals()
{
    std::vector<sample> row(96);
    gaussian_noise({ 1ULL << 40, 7, 3 }, 2, row);
    print_samples("fill_noise", row);
    add_scaled(samples(row.size()), { 0.3F, -1.7F }, row);
    print_samples("accumulate", row);
    for (const int bits : { 1, 2, 4, 6 }) {
        map_qam(octets(bits * packed_bytes(row.size())), bits, row);
        print_samples("map_symbols/" + std::to_string(bits), row);
    }
    for (const std::size_t rows : { 1, 3, 9 }) {
        const std::vector<sample> in = samples(rows * 64);
        std::vector<sample> out = samples(rows * 64);
        std::vector<const sample*> in_rows;
        std::vector<sample*> out_rows;
        for (std::size_t i = 0; i < rows; ++i) {
            in_rows.push_back(&in[64 * i]);
            out_rows.push_back(&out[64 * i]);
        }
        add_products(samples(rows * rows), in_rows, out_rows, 64);
        print_samples("multiply_add/" + std::to_string(rows), out);
    }
    const std::vector<sample> drawn = samples(7);
    const std::vector<std::complex<double>> column(drawn.begin(), drawn.end());
    std::vector<std::complex<double>> matrix(column.size() * column.size());
    std::vector<std::complex<double>> product(column.size());
    add_outer(matrix, 0.3, column);
    times_conjugate(matrix, column, product);
    print_samples("add_columns", { product.begin(), product.end() });

    std::vector<float> llrs(8 * padded(1));
    qam_llrs(samples(padded(1)), std::vector<float>(padded(1), 0.05F), 8, llrs);
    const auto* pairs = reinterpret_cast<const sample*>(llrs.data());
    print_samples("demap_stream", { pairs, pairs + llrs.size() / 2 });
}

void ofdm_rows()
{
    const std::vector<sample> a = samples(52);
    const std::vector<sample> b = samples(52);
    std::vector<sample> out(52);
    multiply_rows(a, { 0.1F, 0.2F }, b, { -0.6F, 0.8F }, out);
    print_samples("multiply_kernel", out);
    add_matched(a, b, { 0.4F, 0.9F }, out);
    print_samples("matched_kernel", out);
    const correlation found = correlate(a, b);
    print_samples("correlate_kernel", { found.match, found.energy });

    const std::vector<float> rows = reals(5 * 64);
    std::vector<float> re(56);
    std::vector<float> im(56);
    weigh_rows(rows.data(), 64, samples(5), re, im);
    print("real", "weigh_kernel/re", re);
    print("real", "weigh_kernel/im", im);

    std::vector<sample> wild = samples(19);
    wild[2] = { NAN, 1 };
    wild[7] = { 1, -INFINITY };
    wild[18] = { 1e31F, NAN };
    zero_wild_parts(wild);
    print_samples("zero_wild_kernel", wild);
}

void distances()
{
    scratch memory;
    for (const int terms : { 2, 4, 6 }) {
        const std::string name = "/" + std::to_string(terms);
        const std::size_t sets = std::size_t(1) << terms;
        std::vector<float> least(sets, 1e9F);
        std::vector<float> weight(sets);
        scan_differences(samples(2 * terms), terms, least, weight, memory);
        print("real", "scan/least" + name, least);
        print("real", "scan/weight" + name, weight);

        const std::vector<sample> points = samples(2 * sets, 2);
        std::vector<float> entropy(sets);
        add_equivocation(points, samples(2 * 32, 2), entropy, memory);
        print("real", "equivocation" + name, entropy);
    }
}

/// With one term known. A `row_length` of 1 is a constant channel.
void llrs(int free_terms, std::size_t antenna_count, std::size_t row_length)
{
    constexpr std::size_t symbols = 64;
    const std::vector<std::uint8_t> known = octets(packed_bytes(symbols));
    log_map_plan plan;
    plan.free_count = plan.wanted_count = free_terms;
    for (int term = 0; term < free_terms; ++term) {
        plan.free_terms[term] = term;
        plan.wanted[term] = { (1U << term) | 1U, term % 2 ? known.data() : nullptr };
    }
    plan.fixed_count = 1;
    plan.fixed_terms[0] = free_terms;
    plan.fixed[0] = { 1, known.data() };

    const std::size_t each = 2 * (free_terms + 1) * row_length;
    const std::vector<float> coefficients = reals(antenna_count * each);
    std::vector<sample> heard = samples(antenna_count * symbols, 2);
    heard[5] = NAN; // NEON's minimum treats it otherwise than x86's
    std::vector<antenna_view> antennas;
    for (std::size_t a = 0; a < antenna_count; ++a) {
        antennas.push_back({ &heard[a * symbols], &coefficients[a * each], row_length, 1 });
    }
    std::vector<float> out(free_terms * symbols);
    scratch memory;
    log_map(plan, antennas, symbols, out, memory);
    print("llr",
          "evaluate_plan/" + std::to_string(free_terms) + "/" + std::to_string(antenna_count) +
              "/" + std::to_string(row_length),
          out);
}

/// The noise is strong enough for some words to fail, and those must come out the same too.
void decode(const std::string& name, int word_bits, const code_choice& choice, std::size_t count)
{
    const auto code = make_code(word_bits, choice);
    const std::size_t row = padded(code->coded_bits());
    std::vector<std::uint8_t> coded(packed_bytes(row));
    std::vector<soft_bit> soft(count * row);
    for (std::size_t word = 0; word < count; ++word) {
        code->encode(octets(code->word_bytes()), coded);
        const int spread = word % 2 ? 32 : 20;
        for (std::size_t i = 0; i < code->coded_bits(); ++i) {
            const int noise = int(random_bits() % (2 * spread + 1)) - spread;
            soft[word * row + i] = soft_bit(((coded[i / 8] >> i % 8) & 1 ? -18 : 18) + noise);
        }
    }
    std::vector<std::uint8_t> words(count * code->word_bytes());
    code->decode(soft, words);
    print("exact", name, words);
}

void codes()
{
    std::vector<soft_bit> soft(4096);
    quantise_llrs(reals(soft.size(), 32), soft);
    print("exact", "round_llrs", soft);
    for (const int twelfths : { 6, 8, 9 }) {
        const std::string name = "/" + std::to_string(twelfths);
        const double rate = twelfths / 12.0;
        decode("decode_lone" + name, 256, { code_family::convolutional, rate }, 1);
        decode("decode_words" + name, 256, { code_family::convolutional, rate }, 45);
        decode("decode_blocks/batch" + name, 256, { code_family::ldpc, rate }, 45);
        decode("decode_blocks/lone" + name, 4096, { code_family::ldpc, rate }, 2);
    }
}

void count(const std::string& name, const scheme& settings, air_interface& air, int frames)
{
    const auto [counts, undetected] = simulate(settings, air, 1, 0, frames);
    print("count", name,
          std::array{ counts.frames, undetected, counts.outages, counts.packets_lost,
                      counts.backhaul_total_bits });
}

void sweep(const std::string& label, const network& net, const std::string& name, int frames)
{
    const auto channel = std::make_shared<fading>(net);
    for (const int snr_db : { 4, 10 }) {
        count(label + "/" + name + "/" + std::to_string(snr_db) + "dB", scheme(net, name),
              *make_ideal_air(net, channel, snr_db, 1), frames);
    }
}

void sweeps()
{
    const network paper;
    for (const std::string& name : scheme::names()) {
        if (!scheme::needs_table(paper, name)) {
            sweep("2x2", paper, name, 100);
        }
    }
    network_settings settings;
    settings.code = "ldpc";
    sweep("ldpc", network(settings), "successive", 100);
    sweep("16qam", network(2, 2, 16), "hybrid", 30);
    sweep("8x8", network(8, 8), "adaptive", 10);

    ofdm_impairments flaws;
    flaws.clock_ppm = 5;
    flaws.delay_spread = 3;
    count("ofdm", scheme(paper, "successive"),
          *ofdm::make_air(paper, std::make_shared<fading>(paper), 8, 1, flaws), 100);
}

} // namespace

int main(int argc, char**)
{
    std::cout.precision(9);
    std::vector<std::string> targets = vector_targets();
    targets.resize(argc > 1 ? targets.size() : 1);
    for (const std::string& name : targets) {
        force_vector_target(name);
        target = name;
        random_bits.seed(1);
        signals();
        ofdm_rows();
        distances();
        for (const int free_terms : { 1, 2, 3, 4, 6, 8 }) {
            llrs(free_terms, 1, 1);
            llrs(free_terms, 2, 1);
            llrs(free_terms, 2, 64);
        }
        codes();
        sweeps();
    }
}
