// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/pnc/mapping_table.h>
#include <gnuradio/pnc/network.h>

#include <memory>
#include <string>
#include <vector>

namespace gr::pnc {

constexpr int max_list_size = 64;

struct scheme_recipe;

/// One scheme on one network: what the access points and the central unit must agree on.
class scheme
{
public:
    /// All throw std::invalid_argument for an unknown name, a network that the scheme cannot
    /// serve, or a table that is missing or made for another modulation.
    /// A word that fails its CRC is tried again with the next likeliest paths, `list_size` in
    /// all. That, like all `receiver` settings, is each receiver's own affair.
    scheme(const network& net,
           const std::string& name,
           std::shared_ptr<const mapping_table> table = nullptr,
           int list_size = 1);
    scheme(const network& net,
           const std::string& name,
           std::shared_ptr<const mapping_table> table,
           const receiver_settings& receiver);
    /// For a scheme that is not among names().
    scheme(const network& net,
           std::shared_ptr<const scheme_recipe> recipe,
           std::shared_ptr<const mapping_table> table,
           const receiver_settings& receiver);

    static std::vector<std::string> names();
    static bool needs_table(const network& net, const std::string& name);

    const network& net() const { return d_net; }
    std::string name() const;
    /// The place in names(), or its size for another scheme.
    std::size_t id() const { return d_id; }
    const scheme_recipe& recipe() const { return *d_recipe; }
    /// Null unless the scheme needs one.
    const std::shared_ptr<const mapping_table>& table() const { return d_table; }

    const receiver_settings& receiver() const { return d_receiver; }
    int list_size() const { return d_receiver.list_size; }
    /// In terminals, with the default worked out.
    int window() const { return d_window; }
    /// The most layers in a window, which bounds it further where terminals differ in their MCS.
    int window_layers() const;

    /// Whether a limit is set on the backhaul's load.
    bool is_limited() const { return d_receiver.total_limit > 0 || d_receiver.link_limit > 0; }
    /// Whether each frame travels in messages of its own, so that its load is exact.
    bool sends_frames_apart() const;
    /// Whether each frame waits for a grant, which follows from its drop's slow facts and from the
    /// frames before it.
    bool waits_for_grants() const;

private:
    network d_net;
    std::shared_ptr<const scheme_recipe> d_recipe;
    std::size_t d_id;
    receiver_settings d_receiver;
    int d_window;
    std::shared_ptr<const mapping_table> d_table;
};

} // namespace gr::pnc
