// SPDX-License-Identifier: GPL-3.0-or-later
#include "mapping/selector.h"

namespace gr::pnc {
namespace {

class exact_selector : public selector
{
public:
    exact_selector(const network& net, sharing shares, criterion measure)
        : selector(net), d_shares(shares), d_measure(measure), d_scores(net)
    {
    }

private:
    std::vector<assignment> choose_among(std::span<const link_state* const> links) override
    {
        d_bases.clear();
        for (const link_state* link : links) {
            d_scores.measure(*link);
            d_bases.push_back(greedy_basis(d_measure == criterion::distance
                                               ? d_scores.keys_by_distance()
                                               : d_scores.keys_by_information(*link)));
        }
        const int layers = d_net.layers();
        const auto shares = d_shares == sharing::equal ? equal_shares(layers, links.size())
                                                       : std::vector<int>(links.size(), layers);
        return assign_shares(d_bases, shares, layers);
    }

    sharing d_shares;
    criterion d_measure;
    equation_scores d_scores;
    std::vector<std::vector<rank_key>> d_bases;
};

} // namespace

std::unique_ptr<selector> make_exact_selector(const network& net, sharing shares, criterion measure)
{
    return std::make_unique<exact_selector>(net, shares, measure);
}

} // namespace gr::pnc
