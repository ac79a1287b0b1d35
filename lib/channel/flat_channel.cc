// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/flat_channel.h"
#include "channel/roles.h"
#include "channel/small_matrix.h"
#include "kernels/products.h"
#include "kernels/signal.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {

flat_channel::flat_channel(const network& net, std::uint64_t seed) : d_net(net), d_seed(seed) {}

bool flat_channel::enter_drop(const std::shared_ptr<const fading>& model,
                              float noise,
                              std::uint64_t frame,
                              terminal_set silent)
{
    const bool is_new = !d_drop || !d_drop->holds_for(*model, frame, noise, silent);
    if (is_new) {
        d_span = block_span(d_net, model->settings());
        d_true.resize((d_net.symbols() + d_span - 1) / d_span);
        d_estimates.resize(blocks());
        d_drop = std::make_unique<drop>(model, d_net, d_seed, frame, noise, silent);
        d_estimator.reset();
        if (links().pilots > 0) {
            d_estimator = std::make_unique<estimator>(d_net, links());
        }
    }
    return is_new;
}

void flat_channel::draw(const std::shared_ptr<const fading>& model,
                        float noise,
                        std::uint64_t frame,
                        terminal_set silent)
{
    enter_drop(model, noise, frame, silent);
    d_frame = frame;
    for (std::size_t block = 0; block < blocks(); ++block) {
        d_drop->draw(frame, block, d_true[block]);
        if (d_estimator) {
            d_drop->hear_pilots(frame, block, d_true[block], d_pilots);
            d_estimates[block].resize(d_pilots.size());
            d_estimator->estimate(d_pilots, d_estimates[block]);
            apply_powers(d_estimates[block]);
            whiten(d_true[block]);
        }
        apply_powers(d_true[block]);
    }
}

void flat_channel::whiten(std::span<sample> gains) const
{
    const std::size_t terminals = d_net.terminals();
    const std::size_t antennas = d_net.antennas();
    for (int ap = 0; ap < d_net.aps() && !d_estimator->whitening(ap).empty(); ++ap) {
        const sample* rows = d_estimator->whitening(ap).data();
        for (std::size_t k = 0; k < terminals; ++k) {
            sample* column = &gains[ap * antennas * terminals + k];
            // W is lower triangular, so from the last antenna back it can work in place.
            for (std::size_t a = antennas; a-- > 0;) {
                column[a * terminals] = dot(rows + a * antennas, column, terminals, a + 1);
            }
        }
    }
}

void flat_channel::apply_powers(std::span<sample> gains) const
{
    const auto powers = std::span(links().powers);
    for (std::size_t k = 0; k < powers.size(); ++k) {
        const auto amplitude = float(std::sqrt(powers[k]));
        for (std::size_t i = k; amplitude != 1 && i < gains.size(); i += powers.size()) {
            gains[i] *= amplitude;
        }
    }
}

std::vector<sample> flat_channel::rows_of(const matrices& gains, int antenna) const
{
    const std::size_t terminals = d_net.terminals();
    std::vector<sample> rows;
    rows.reserve(gains.size() * terminals);
    for (const std::vector<sample>& matrix : gains) {
        const sample* row = &matrix[antenna * terminals];
        rows.insert(rows.end(), row, row + terminals);
    }
    return rows;
}

std::vector<sample> flat_channel::known_gains(int antenna) const
{
    return rows_of(d_estimator ? d_estimates : d_true, antenna);
}

float flat_channel::known_noise(int antenna) const
{
    return d_estimator ? d_estimator->noise(antenna / d_net.antennas()) : links().noise;
}

void flat_channel::add_noise(int ap, std::span<sample* const> rows)
{
    const std::size_t length = padded(d_net.symbols());
    const auto whitening = d_estimator ? d_estimator->whitening(ap) : std::span<const sample>();
    d_white_noise.resize(whitening.empty() ? 0 : rows.size() * length);
    std::array<const sample*, max_antennas_per_ap> white{};
    for (std::uint32_t a = 0; a < rows.size(); ++a) {
        sample* row = whitening.empty() ? rows[a] : &d_white_noise[a * length];
        const std::uint32_t purpose = role::noise_at_first_antenna + ap * d_net.antennas() + a;
        gaussian_noise({ d_seed, d_frame, purpose }, links().noise, { row, length });
        white[a] = row;
    }
    if (!whitening.empty()) {
        for (sample* row : rows) {
            std::fill_n(row, length, 0);
        }
        add_products(whitening, std::span(white).first(rows.size()), rows, length);
    }
}

void flat_channel::hear(std::span<const sample* const> sent,
                        int first,
                        std::span<sample* const> heard)
{
    const int antennas = d_net.antennas();
    for (int i = 0; i < int(heard.size()); i += antennas) {
        add_noise((first + i) / antennas, heard.subspan(i, antennas));
    }
    const std::size_t length = padded(d_net.symbols());
    if (blocks() == 1) {
        add_products(std::span(d_true[0]).subspan(first * sent.size()), sent, heard, length);
        return;
    }
    for (std::size_t block = 0; block < blocks(); ++block) {
        add_products(std::span(d_true[block]).subspan(first * sent.size()), sent, heard,
                     { block * d_span, std::min(length, (block + 1) * d_span) });
    }
}

} // namespace gr::pnc
