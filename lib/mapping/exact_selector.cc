// SPDX-License-Identifier: GPL-3.0-or-later
#include "mapping/selector.h"

#include <algorithm>

namespace gr::pnc {
namespace {

class exact_selector : public selector
{
public:
    exact_selector(const network& net, sharing shares, criterion measure)
        : d_layers(net.layers()), d_shares(shares), d_measure(measure), d_scores(net)
    {
    }

    std::vector<assignment> choose(std::span<const link_state* const> links) override
    {
        d_bases.clear();
        for (const link_state* link : links) {
            d_scores.measure(*link);
            d_bases.push_back(greedy_basis(d_measure == criterion::distance
                                               ? d_scores.keys_by_distance()
                                               : d_scores.keys_by_information(*link)));
        }
        const auto shares = d_shares == sharing::equal ? equal_shares(d_layers, links.size())
                                                       : std::vector<int>(links.size(), d_layers);
        return assign_shares(d_bases, shares, d_layers);
    }

private:
    int d_layers;
    sharing d_shares;
    criterion d_measure;
    equation_scores d_scores;
    std::vector<std::vector<rank_key>> d_bases;
};

} // namespace

std::vector<int> equal_shares(int layers, std::size_t aps)
{
    std::vector<int> shares(aps);
    for (std::size_t ap = 0; ap < aps; ++ap) {
        shares[ap] = int((layers + aps - 1 - ap) / aps);
    }
    return shares;
}

std::vector<assignment>
assign_shares(std::span<const std::vector<rank_key>> bases, std::span<const int> shares, int layers)
{
    std::vector<std::pair<rank_key, int>> ranked;
    ranked.reserve(bases.size() * layers);
    for (std::size_t ap = 0; ap < bases.size(); ++ap) {
        for (const rank_key key : bases[ap]) {
            ranked.emplace_back(key, ap);
        }
    }
    std::sort(ranked.begin(), ranked.end());
    std::vector<offer> offers(ranked.size());
    std::transform(ranked.begin(), ranked.end(), offers.begin(), [](const auto& entry) {
        return offer{ entry.second, index_of(entry.first) };
    });
    std::vector<assignment> chosen(bases.size());
    for (const std::size_t i : pick_independent(offers, shares, layers)) {
        chosen[offers[i].ap].equations.push_back(offers[i].g);
    }
    return chosen;
}

std::unique_ptr<selector> make_exact_selector(const network& net, sharing shares, criterion measure)
{
    return std::make_unique<exact_selector>(net, shares, measure);
}

} // namespace gr::pnc
