// SPDX-License-Identifier: GPL-3.0-or-later
// The parts of the planned schemes and of adapted rates, for tests and for the fits in benchmarks/.
#include "algebra/require.h"
#include "arrays.h"
#include "detect/information.h"
#include "kernels/qam_llrs.h"
#include "schemes/plan/beam_chooser.h"
#include "schemes/plan/entropy_coder.h"
#include "schemes/plan/trellis.h"
#include "schemes/recipes.h"

namespace gr::pnc::bindings {
namespace {

std::shared_ptr<scheme_recipe> tuned_plan(const plan_tuning& tuning, bool aps_decode)
{
    auto recipe = std::make_shared<scheme_recipe>(
        follow_plan(aps_decode ? planning::with_decoding : planning::beams, tuning));
    recipe->traits = find_recipe(aps_decode ? "planned" : "planned-iq")->traits;
    return recipe;
}

/// The packed numbers, and what is read back from them.
py::tuple entropy_code(const array<std::int32_t>& values, bool is_normal, double deviation)
{
    const shape kind = is_normal ? shape::normal : shape::laplace;
    entropy_writer writer;
    writer.numbers(span_of(values), kind, size_of(deviation));
    bytes packed;
    writer.finish(packed);
    std::vector<std::int32_t> back(values.size());
    entropy_reader(packed).numbers(back, kind, size_of(deviation));
    return py::make_tuple(bytes_of(packed), array_of(back));
}

/// The weights of one block's first beams, from gains [antenna, terminal].
array<sample> choose_beams(const network& net,
                           const array<sample>& gains,
                           const array<float>& lacks,
                           double avoidance,
                           int count)
{
    require(gains.size() == net.antennas() * net.terminals() && lacks.size() == net.terminals() &&
                count <= net.antennas(),
            "the sizes differ");
    beam_chooser chooser(net, avoidance);
    chooser.add_block(span_of(gains), span_of(lacks), 0, net.symbols());
    return array_of(chooser.weights(0, count));
}

} // namespace

void bind_plans(py::module_& m)
{
    py::class_<plan_tuning>(m, "PlanTuning")
        .def(py::init())
        .def_readwrite("steering", &plan_tuning::steering)
        .def_readwrite("avoidance", &plan_tuning::avoidance)
        .def_readwrite("sweeps", &plan_tuning::sweeps)
        .def_readwrite("draws", &plan_tuning::draws)
        .def_readwrite("bias_db", &plan_tuning::bias_db)
        .def_readwrite("tries_all", &plan_tuning::tries_all)
        .def_readwrite("lack_on_failure", &plan_tuning::lack_on_failure)
        .def_readwrite("rescues", &plan_tuning::rescues)
        .def_readwrite("held_back", &plan_tuning::held_back)
        .def_readwrite("spread_left", &plan_tuning::spread_left)
        .def_readwrite("rescue_margin_db", &plan_tuning::rescue_margin_db);
    m.def("tuned_plan", &tuned_plan);
    m.def("entropy_code", &entropy_code);
    m.def("trellis_levels", [](const array<float>& values) {
        std::vector<std::int32_t> numbers(values.size());
        std::vector<float> levels(values.size());
        std::vector<std::uint8_t> memory;
        trellis_quantise(span_of(values), numbers, memory);
        trellis_restore(numbers, levels);
        return py::make_tuple(array_of(numbers), array_of(levels));
    });
    m.def("choose_beams", &choose_beams);
    m.def("bicm_information", [](int bits, double sinr_db) {
        require(bits >= 2 && bits <= max_bits_per_symbol && bits % 2 == 0,
                "an MCS has 2, 4, 6 or 8 bits");
        return bicm_information(bits, sinr_db);
    });
    m.def("qam_llrs", [](const array<sample>& means, const array<float>& variances, int bits) {
        std::vector<float> llrs(std::clamp(bits, 0, max_bits_per_symbol) * means.size());
        qam_llrs(span_of(means), span_of(variances), bits, llrs);
        return array_of(llrs);
    });
}

} // namespace gr::pnc::bindings
