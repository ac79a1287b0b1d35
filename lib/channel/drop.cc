// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/drop.h"
#include "algebra/require.h"
#include "channel/roles.h"
#include "kernels/signal.h"

#include <algorithm>
#include <cmath>

namespace gr::pnc {
namespace {

// An antenna may have this many gains for each of its samples.
constexpr int most_gains_a_symbol = 8;

/// Each terminal in turn takes the pilot that is weakest at the access point that hears it best,
/// so those that share one are far apart.
std::vector<int> assign_pilots(const network& net, std::span<const float> mean_gains, int pilots)
{
    const int terminals = net.terminals();
    std::vector<int> chosen(terminals);
    for (int terminal = 0; terminal < terminals; ++terminal) {
        if (terminal < pilots) {
            chosen[terminal] = terminal;
            continue;
        }
        const float* best = mean_gains.data();
        for (std::size_t row = 0; row < mean_gains.size(); row += terminals) {
            best = mean_gains[row + terminal] > best[terminal] ? &mean_gains[row] : best;
        }
        std::vector<float> loads(pilots);
        for (int other = 0; other < terminal; ++other) {
            loads[chosen[other]] += best[other];
        }
        chosen[terminal] = int(std::ranges::min_element(loads) - loads.begin());
    }
    return chosen;
}

} // namespace

std::size_t block_span(const network& net, const channel_settings& settings)
{
    const int least = settings.pilots + (net.terminals() - 1) / most_gains_a_symbol + 1;
    require(settings.coherence == 0 || settings.coherence >= least, "a block of ",
            settings.coherence, " symbols leaves too little room for data; with ", settings.pilots,
            " pilots and ", net.terminals(), " terminals, the coherence must be at least ", least);
    return settings.coherence == 0
               ? net.symbols()
               : std::min<std::size_t>(settings.coherence - settings.pilots, net.symbols());
}

drop::drop(std::shared_ptr<const fading> model,
           const network& net,
           std::uint64_t seed,
           std::uint64_t frame,
           float noise,
           terminal_set silent)
    : d_model(std::move(model)),
      d_net(net),
      d_seed(seed),
      d_identity(identity(frame)),
      d_silent(silent),
      d_amplitudes(d_model->amplitudes(seed, frame))
{
    const channel_settings& settings = d_model->settings();
    d_links.noise = noise;
    d_links.pilots = settings.pilots;
    d_links.mean_gains = d_model->mean_gains(d_amplitudes, frame);
    d_links.powers.assign(net.terminals(), 1);
    if (settings.power_control > 0) {
        control_power();
    }
    follow_rules(frame - frame % d_model->frames_of_a_drop());
    silence(d_links.mean_gains);
    if (settings.pilots > 0 && d_links.pilot_of.empty()) {
        d_links.pilot_of = assign_pilots(net, d_links.mean_gains, settings.pilots);
    }
    if (settings.angular_spread > 0 && net.antennas() > 1) {
        d_correlation =
            std::make_unique<correlated_antennas>(net, settings, d_model->places(seed, frame));
        d_links.first_rows = d_correlation->first_rows();
    }
}

/// Equal for frames that have the same layout.
std::uint64_t drop::identity(std::uint64_t frame) const
{
    const drop_rules& rules = d_model->rules();
    const bool varies =
        d_model->has_given_drops() || d_model->settings().area > 0 || rules.powers || rules.pilots;
    return varies ? frame / d_model->frames_of_a_drop() : 0;
}

void drop::follow_rules(std::uint64_t first_frame)
{
    const drop_rules& rules = d_model->rules();
    if (!rules.powers && !rules.pilots) {
        return;
    }
    std::vector<double> gains(d_links.mean_gains.size());
    std::ranges::transform(d_links.mean_gains, gains.begin(),
                           [this](double gain) { return gain / d_links.noise; });
    const int terminals = d_net.terminals();
    if (rules.powers) {
        d_links.powers = rules.powers(first_frame, gains);
        require(int(d_links.powers.size()) == terminals &&
                    std::ranges::all_of(d_links.powers, [](double p) { return p >= 0 && p <= 1; }),
                "each terminal needs a share of full power, from 0 to 1");
    }
    if (rules.pilots && d_links.pilots > 0) {
        d_links.pilot_of = rules.pilots(first_frame, gains);
        const int count = std::min(terminals, d_links.pilots);
        require(
            int(d_links.pilot_of.size()) == terminals &&
                std::ranges::all_of(d_links.pilot_of, [=](int p) { return p >= 0 && p < count; }),
            "each terminal needs a pilot, from 0 to ", count - 1);
    }
}

bool drop::holds_for(const fading& model,
                     std::uint64_t frame,
                     float noise,
                     terminal_set silent) const
{
    return &model == d_model.get() && identity(frame) == d_identity && noise == d_links.noise &&
           silent == d_silent;
}

void drop::control_power()
{
    std::vector<double> sums(d_links.powers.size());
    for (std::size_t link = 0; link < d_links.mean_gains.size(); ++link) {
        sums[link % sums.size()] += d_links.mean_gains[link];
    }
    // One that nobody hears would silence all others.
    double weakest = INFINITY;
    for (const double sum : sums) {
        weakest = sum > 0 ? std::min(weakest, sum) : weakest;
    }
    for (std::size_t k = 0; k < sums.size(); ++k) {
        d_links.powers[k] =
            sums[k] > 0 ? std::pow(sums[k] / weakest, -d_model->settings().power_control) : 1;
    }
}

template <class T>
void drop::silence(std::vector<T>& rows) const
{
    for_each_terminal(d_silent, [&](int terminal) {
        for (std::size_t i = terminal; i < rows.size(); i += d_net.terminals()) {
            rows[i] = 0;
        }
    });
}

void drop::draw(std::uint64_t frame, std::size_t block, std::vector<sample>& gains) const
{
    const std::uint64_t seed = role::seed_of_part(d_seed, block);
    if (d_correlation) {
        d_correlation->draw(seed, frame, d_amplitudes, gains);
    } else {
        d_model->draw_path(seed, frame, block, true, 1, d_amplitudes, gains);
    }
    silence(gains);
}

void drop::hear_pilots(std::uint64_t frame,
                       std::size_t block,
                       std::span<const sample> gains,
                       std::vector<sample>& heard) const
{
    heard.resize(padded(gains.size()));
    gaussian_noise({ role::seed_of_part(d_seed, block), frame, role::pilot_noise },
                   float(double(d_links.noise) / d_links.pilots), heard);
    heard.resize(gains.size());
    for (std::size_t row = 0; row < gains.size(); row += d_links.pilot_of.size()) {
        for (std::size_t k = 0; k < d_links.pilot_of.size(); ++k) {
            heard[row + d_links.pilot_of[k]] += gains[row + k];
        }
    }
}

} // namespace gr::pnc
