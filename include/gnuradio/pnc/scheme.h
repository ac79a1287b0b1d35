// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/mapping_table.h>
#include <gnuradio/pnc/network.h>

#include <memory>
#include <string>
#include <vector>

namespace gr::pnc {

constexpr int max_list_size = 64;

/// One scheme on one network: what the access points and the central unit must agree on.
class scheme
{
public:
    /// Throws std::invalid_argument for an unknown name, a network that the scheme cannot
    /// serve, or a table that is missing or made for another modulation.
    /// A word that fails its CRC is tried again with the next likeliest paths, `list_size` in
    /// all. That is each receiver's own affair.
    scheme(const network& net,
           const std::string& name,
           std::shared_ptr<const mapping_table> table = nullptr,
           int list_size = 1);

    static std::vector<std::string> names();
    static bool needs_table(const network& net, const std::string& name);

    const network& net() const { return d_net; }
    std::string name() const { return names()[d_id]; }
    /// The place in names(), which stands for the scheme on the backhaul.
    std::size_t id() const { return d_id; }
    /// Null unless the scheme needs one.
    const std::shared_ptr<const mapping_table>& table() const { return d_table; }

    int list_size() const { return d_list_size; }

private:
    network d_net;
    std::size_t d_id;
    int d_list_size;
    std::shared_ptr<const mapping_table> d_table;
};

} // namespace gr::pnc
