// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/matroid.h"
#include "detect/ranking.h"
#include <gnuradio/pnc/mapping_table.h>

#include <memory>
#include <optional>

namespace gr::pnc {

/// What one access point is to decode.
struct assignment {
    std::vector<equation> equations;
    std::optional<std::size_t> table_index; ///< set where they are a whole matrix of the table
};

/// Chooses the global matrix for one frame.
class selector
{
public:
    virtual ~selector() = default;
    /// The channels of each access point that takes part, and one assignment back for each.
    /// The equations are independent, and span all layers wherever the method can.
    std::vector<assignment> choose(std::span<const receiver_channels> channels);

protected:
    explicit selector(const network& net) : d_net(net) {}
    /// As choose(), on channels whose distances are in one unit.
    virtual std::vector<assignment> choose_among(std::span<const receiver_channels> channels) = 0;

    network d_net;
};

enum class sharing { equal, free };
enum class criterion { distance, information };

/// The optimum for the actual channel: the worst equation is as good as it can be.
std::unique_ptr<selector>
make_exact_selector(const network& net, sharing shares, criterion measure);

/// The paper's online search. `table` may be null for a single terminal.
std::unique_ptr<selector> make_bmas_selector(const network& net,
                                             std::shared_ptr<const mapping_table> table);

/// layers / aps each; the first access points take the remainder.
std::vector<int> equal_shares(int layers, std::size_t aps);

/// From each access point's greedy_basis(), the independent choice with the best worst key.
///
/// That is the optimum over all equations. One has d_min > t exactly when it is blind to every
/// label difference within t, which is a linear condition. So those equations form a subspace, and
/// a prefix of the greedy basis spans it. Independence is a matroid, and the shares are a second:
/// offers are admitted from the best down, until a set that is independent in both has full rank.
std::vector<assignment> assign_shares(std::span<const std::vector<rank_key>> bases,
                                      std::span<const int> shares,
                                      int layers);

} // namespace gr::pnc
