// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of the schemes on their own, for their tests and for the scripts that fit them.
#include "algebra/require.h"
#include "arrays.h"
#include "detect/thresholds.h"
#include "schemes/help/exact_planner.h"
#include "schemes/help/gaussian_planner.h"
#include "schemes/parts/beams.h"
#include "schemes/recipes.h"

namespace gr::pnc::bindings {
namespace {

/// One channel for each row of gains[row][block][terminal], over a noise of one.
std::vector<channel_state>
channels_of(const network& net, const array<sample>& gains, std::size_t span)
{
    require(gains.ndim() == 3, "the gains must be [row, block, terminal]");
    const std::size_t size = gains.shape(1) * gains.shape(2);
    std::vector<channel_state> channels;
    for (py::ssize_t row = 0; row < gains.shape(0); ++row) {
        channels.push_back({ 1, { gains.data(row), gains.data(row) + size }, {}, span });
        require(channels.back().is_valid(net), "the gains have the wrong size or are not finite");
    }
    return channels;
}

/// Each beam's gains and samples.
py::list form_beams(const network& net,
                    const array<sample>& gains,
                    std::size_t span,
                    const std::vector<float>& noises,
                    const std::vector<array<sample>>& samples,
                    terminal_set targets,
                    double least_snr)
{
    std::vector<antenna_signal> antennas;
    for (channel_state& channel : channels_of(net, gains, span)) {
        channel.noise = noises.at(antennas.size());
        antennas.emplace_back(net, channel, span_of(samples.at(antennas.size())));
    }
    py::list beams;
    for (const beam& each : beam_former(net, least_snr).form(antennas, targets)) {
        const antenna_signal heard = each.signal(net, antennas);
        beams.append(py::make_tuple(array_of(heard.channel.gains),
                                    array_of(heard.samples().first(net.symbols()))));
    }
    return beams;
}

/// What a planner is given: a beam at each access point, and the equations that are known.
struct problem {
    problem(const network& sizes,
            const array<sample>& gains,
            const std::vector<double>& powers,
            const std::vector<unsigned>& sent_bits,
            const std::vector<std::vector<int>>& known_layers)
        : net(sizes)
    {
        for (const channel_state& channel : channels_of(net, gains, 1)) {
            const std::size_t ap = offers.size();
            offers.push_back({ ap, 0, channel, powers.at(ap), sent_bits.at(ap) });
        }
        for (const std::vector<int>& layers : known_layers) {
            layer_set g;
            for (const int layer : layers) {
                require(layer >= 0 && layer < net.layers(), "there is no layer ", layer);
                g.flip(layer);
            }
            known.insert(g);
        }
    }

    network net;
    std::vector<beam_offer> offers;
    layer_span known;
};

/// Whether the target is in reach, and the bits.
py::tuple plan_gaussian(const problem& given, double target, unsigned least, unsigned most)
{
    gaussian_planner planner(given.net, least, most, {});
    planner.set_offers(given.net, given.offers, first_terminals(given.net.terminals()),
                       given.known);
    gaussian_planner::targets targets;
    targets.fill(target);
    const bool can_reach = planner.can_reach(targets);
    return py::make_tuple(can_reach, planner.plan(targets));
}

std::vector<unsigned> plan_exact(const problem& given, unsigned least, unsigned most)
{
    require(given.net.layers() <= max_layers, "the network must fit in one window");
    exact_planner planner(given.net, equation_choice::any, least, most, {});
    planner.set_offers(given.offers, given.known);
    return planner.plan();
}

/// `adaptive`, or `selected-iq` if the access points do not decode.
std::shared_ptr<scheme_recipe> tuned_recipe(const help_tuning& tuning, bool aps_decode)
{
    const decoding equations{ equation_choice::any };
    auto recipe = std::make_shared<scheme_recipe>(ask_for_help(
        { aps_decode ? std::optional(equations) : std::nullopt, equations, 1, 12, tuning }));
    recipe->traits = find_recipe(aps_decode ? "adaptive" : "selected-iq")->traits;
    return recipe;
}

} // namespace

void bind_plans(py::module_& m);

void bind_parts(py::module_& m)
{
    m.def("form_beams", &form_beams);
    py::class_<problem>(m, "PlanningProblem")
        .def(py::init<const network&, const array<sample>&, const std::vector<double>&,
                      const std::vector<unsigned>&, const std::vector<std::vector<int>>&>())
        .def("plan_gaussian", &plan_gaussian)
        .def("plan_exact", &plan_exact);
    py::class_<help_tuning>(m, "HelpTuning")
        .def(py::init())
        .def_readwrite("strong_for_few", &help_tuning::strong_for_few)
        .def_readwrite("strong_for_all", &help_tuning::strong_for_all)
        .def_readwrite("first_target", &help_tuning::first_target)
        .def_readwrite("first_target_of_all", &help_tuning::first_target_of_all)
        .def_readwrite("target_growth", &help_tuning::target_growth)
        .def_readwrite("least_hope", &help_tuning::least_hope)
        .def_readwrite("first_target_of_mcs", &help_tuning::first_target_of_mcs)
        .def_readwrite("least_margin", &help_tuning::least_margin)
        .def_readwrite("survey_share", &help_tuning::survey_share)
        .def_readwrite("planned_share", &help_tuning::planned_share)
        .def_readwrite("fair_chance", &help_tuning::fair_chance)
        .def_readwrite("first_bound", &help_tuning::first_bound)
        .def_readwrite("least_progress", &help_tuning::least_progress)
        .def_readwrite("hopeful_share", &help_tuning::hopeful_share);
    m.def("tuned_recipe", &tuned_recipe);
    bind_plans(m);
    m.def("least_sinr", &least_sinr, "network"_a, "terminal"_a = 0);
    m.def("needed_sinr", &needed_sinr, "network"_a, "terminal"_a = 0);
    m.def("clean_sinr", &clean_sinr, "network"_a, "terminal"_a = 0);
    m.def("needed_bound", &needed_bound, "network"_a, "terminal"_a = 0);
    m.def("hopeless_bound", &hopeless_bound, "network"_a, "terminal"_a = 0);
    m.def("quantiser_noise", &quantiser_noise);
    m.def("quantiser_step", [](const array<float>& parts, unsigned bits) {
        require(bits >= 1 && bits <= 16, "a quantiser has 1 to 16 bits");
        return quantise_samples(span_of(parts), bits, quantiser_fit::least_squares).step;
    });
}

} // namespace gr::pnc::bindings
