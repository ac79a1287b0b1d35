// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/check_settings.h"
#include "backhaul/message.h"
#include "schemes/recipes.h"

#include <algorithm>

namespace gr::pnc {
namespace {

constexpr decoding equations{ equation_choice::any };
constexpr decoding layers{ equation_choice::single_layers };
constexpr decoding layers_alone{ equation_choice::each_layer_alone, false, false };
constexpr decoding mmse{ equation_choice::single_layers, true, false };
// The default window holds as many terminals as make this many layers.
constexpr int window_layers_by_default = 6;

scheme_recipe bmas(interference others)
{
    scheme_recipe recipe = select_then_decode(
        [](const scheme& settings) { return make_bmas_selector(settings.net(), settings.table()); },
        others);
    recipe.traits.needs_table = true;
    return recipe;
}

scheme_recipe exact(sharing shares, criterion measure)
{
    return select_then_decode([=](const scheme& settings) {
        return make_exact_selector(settings.net(), shares, measure);
    });
}

scheme_recipe comp(unsigned bits, decoding method = layers_alone)
{
    return forward_samples(bits, method, quantiser_fit::from_peak);
}

scheme_recipe linear(unsigned bits, decoding method = mmse)
{
    return forward_samples(bits, method, quantiser_fit::least_squares);
}

scheme_recipe baseline(scheme_recipe recipe)
{
    recipe.traits.is_baseline = true;
    return recipe;
}

/// A scheme's place here is its number in version 1 of the backhaul, so new ones go at the end.
/// GRC's menu is read from these lines.
std::vector<std::pair<const char*, scheme_recipe>> entries()
{
    return {
        { "bmas", bmas(interference::exact) },
        { "bmas-gaussian", bmas(interference::gaussian) },
        { "exact", exact(sharing::equal, criterion::distance) },
        { "exact-free", exact(sharing::free, criterion::distance) },
        { "exact-mi", exact(sharing::equal, criterion::information) },
        { "exact-free-mi", exact(sharing::free, criterion::information) },
        { "decode-forward", decode_then_select(layers, effort::collect) },
        { "successive", decode_then_select(equations, effort::collect) },
        { "cooperative", decode_then_select(equations, effort::share_known) },
        { "hybrid", decode_then_select(equations, effort::ask_for_samples) },
        { "comp-ideal", comp(32) },
        { "comp-ideal-successive", comp(32, equations) },
        { "comp-llr2", forward_llrs(2, 2.5F) },
        { "comp-llr4", forward_llrs(4, 1.0F) },
        { "comp-iq4", comp(4) },
        { "comp-iq5", comp(5) },
        { "comp-iq6", comp(6) },
        { "comp-iq7", comp(7) },
        { "comp-iq8", comp(8) },
        { "comp-iq9", comp(9) },
        { "comp-iq6-successive", comp(6, equations) },
        { "small-cells", baseline(decode_then_select(mmse, effort::collect)) },
        { "mmse", linear(32) },
        { "mmse-sic", linear(32, mmse_sic) },
        { "mmse-iq4", linear(4) },
        { "mmse-iq5", linear(5) },
        { "mmse-iq6", linear(6) },
        { "mmse-iq7", linear(7) },
        { "mmse-iq8", linear(8) },
        { "mmse-iq9", linear(9) },
        { "selected-iq4", baseline(ask_for_help({ std::nullopt, equations, 4, 4 })) },
        { "adaptive", ask_for_help({ equations, equations, 1, 12 }) },
        { "adaptive-plain", ask_for_help({ layers, layers, 1, 12 }) },
        { "selected-iq", baseline(ask_for_help({ std::nullopt, equations, 1, 12 })) },
        { "beams", baseline(follow_plan(planning::equal_shares)) },
        { "planned-iq", baseline(follow_plan(planning::beams)) },
        { "planned", follow_plan(planning::with_decoding) },
    };
}

const std::vector<std::shared_ptr<const scheme_recipe>>& registry()
{
    static const auto recipes = [] {
        std::vector<std::shared_ptr<const scheme_recipe>> list;
        for (auto& [name, recipe] : entries()) {
            recipe.traits.name = name;
            list.push_back(std::make_shared<scheme_recipe>(std::move(recipe)));
        }
        return list;
    }();
    return recipes;
}

std::shared_ptr<const scheme_recipe> recipe_named(const std::string& name)
{
    auto recipe = find_recipe(name);
    std::string known;
    for (std::size_t id = 0; !recipe && id < registry().size(); ++id) {
        known += (id == 0 ? "" : ", ") + registry()[id]->traits.name;
    }
    require(recipe != nullptr, "there is no scheme '", name, "'; choose from ", known);
    return recipe;
}

int window_of(const network& net, int wanted)
{
    if (!net.has_one_rate()) {
        return std::min({ wanted == 0 ? max_layers : wanted, net.terminals(), max_layers / 2 });
    }
    if (wanted == 0) {
        return net.layers() <= max_layers
                   ? net.terminals()
                   : std::max(1, window_layers_by_default / net.bits_per_symbol());
    }
    const int window = std::min(wanted, net.terminals());
    require(window * net.bits_per_symbol() <= max_layers, "a window of ", window,
            " terminals at qam ", net.qam(), " has ", window * net.bits_per_symbol(),
            " layers; the limit is ", max_layers);
    return window;
}

} // namespace

std::shared_ptr<const scheme_recipe> find_recipe(const std::string& name)
{
    for (const auto& recipe : registry()) {
        if (recipe->traits.name == name) {
            return recipe;
        }
    }
    return nullptr;
}

scheme::scheme(const network& net,
               const std::string& name,
               std::shared_ptr<const mapping_table> table,
               int list_size)
    : scheme(net, name, std::move(table), receiver_settings{ .list_size = list_size })
{
}

scheme::scheme(const network& net,
               const std::string& name,
               std::shared_ptr<const mapping_table> table,
               const receiver_settings& receiver)
    : scheme(net, recipe_named(name), std::move(table), receiver)
{
}

scheme::scheme(const network& net,
               std::shared_ptr<const scheme_recipe> recipe,
               std::shared_ptr<const mapping_table> table,
               const receiver_settings& receiver)
    : d_net(net),
      d_recipe(std::move(recipe)),
      d_id(std::ranges::find(registry(), d_recipe) - registry().begin()),
      d_receiver(receiver)
{
    const scheme_traits& traits = d_recipe->traits;
    check_settings(receiver);
    require(unsigned(receiver.max_rounds) >= traits.least_rounds, traits.name,
            " can deliver nothing in fewer than ", traits.least_rounds, " round trip",
            traits.least_rounds > 1 ? "s" : "", ", and the most is set to ", receiver.max_rounds);
    require(traits.scales || net.has_one_rate(), traits.name,
            " needs one MCS for all terminals; successive and adaptive take any");
    require(!d_recipe->make_selector || !net.has_mcs() || net.bits_per_symbol() == 2, traits.name,
            " chooses equations for layers that keep their bits, so it takes only the MCS of 4QAM, "
            "0 to 4; successive takes any");
    require(traits.scales || net.layers() <= max_layers, traits.name, " serves up to ", max_layers,
            " layers, and ", net.terminals(), " terminals at qam ", net.qam(), " make ",
            net.layers(), "; successive and adaptive have no such limit");
    d_window = window_of(net, traits.scales ? receiver.window : 0);
    const std::size_t sample_bytes = net.antennas() * net.symbols() * sizeof(sample);
    require(traits.chooses_rows ||
                sample_bytes * std::max(traits.sample_bits, 12U) / 32 < max_message_bytes / 2,
            "one frame of an access point has ", sample_bytes >> 20,
            " MiB of samples, too many for a backhaul message; use fewer antennas or layer bits");
    if (traits.needs_table && net.terminals() > 1) {
        require(net.terminals() <= 2 * net.aps(), traits.name,
                " serves two terminals at each access point, so ", net.terminals(),
                " terminals need at least ", (net.terminals() + 1) / 2,
                " aps; exact and successive have no such limit");
        require(table != nullptr, traits.name, " needs a mapping table");
        require(table->qam() == net.qam(), "the mapping table is for qam ", table->qam(),
                ", but the network has qam ", net.qam());
        d_table = std::move(table);
    }
}

int scheme::window_layers() const
{
    const bool is_large = d_receiver.window == 0 && d_net.terminals() > max_layers / 2;
    return is_large && !d_net.has_one_rate() ? window_layers_by_default : max_layers;
}

bool scheme::sends_frames_apart() const
{
    return d_net.has_mcs() || is_limited() || d_receiver.max_rounds >= 0 || waits_for_grants();
}

bool scheme::waits_for_grants() const { return d_net.adapts() || d_recipe->traits.plans; }

std::string scheme::name() const { return d_recipe->traits.name; }

std::vector<std::string> scheme::names()
{
    std::vector<std::string> list;
    for (const auto& recipe : registry()) {
        list.push_back(recipe->traits.name);
    }
    return list;
}

bool scheme::needs_table(const network& net, const std::string& name)
{
    return recipe_named(name)->traits.needs_table && net.terminals() > 1 &&
           net.layers() <= max_layers && (!net.has_mcs() || net.bits_per_symbol() == 2);
}

} // namespace gr::pnc
