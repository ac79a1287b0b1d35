// SPDX-License-Identifier: GPL-3.0-or-later
// Users' functions of a drop's mean gains. python/pnc/phy/custom checks what they return.
#include "schemes/recipes.h"
#include "users.h"
#include <gnuradio/pnc/fading.h>

namespace gr::pnc::bindings {
namespace {

/// Those that have crossed, at the terminals' powers.
array<double> gains_of(const drop_outlook& outlook)
{
    const link_statistics& links = outlook.links;
    std::vector<double> gains(links.mean_gains.size());
    for (std::size_t link = 0; link < gains.size(); ++link) {
        gains[link] = links.mean_gains[link] * links.powers[link % links.powers.size()];
    }
    return array_of(gains);
}

template <class Value>
std::function<std::vector<Value>(std::uint64_t, const std::vector<double>&)>
channel_rule_of(py::object function)
{
    if (function.is_none()) {
        return {};
    }
    return
        [held = share(std::move(function))](std::uint64_t frame, const std::vector<double>& gains) {
            const py::gil_scoped_acquire locked;
            return vector_of(array<Value>((*held)(frame, array_of(gains))));
        };
}

rate_rule rate_rule_of(shared_object function)
{
    return [held = std::move(function)](const drop_outlook& outlook) {
        const py::gil_scoped_acquire locked;
        const array<std::uint8_t> given = (*held)(outlook.first_frame, gains_of(outlook));
        rates chosen{};
        std::ranges::copy(span_of(given).first(std::min<std::size_t>(given.size(), chosen.size())),
                          chosen.begin());
        return chosen;
    };
}

/// `kind` is a built-in scheme's name, or a recipe. Either function may be None.
std::shared_ptr<scheme_recipe> with_rules(const py::object& kind, py::object plan, py::object mcs)
{
    const auto base = py::isinstance<py::str>(kind) ? find_recipe(kind.cast<std::string>())
                                                    : kind.cast<std::shared_ptr<scheme_recipe>>();
    require(base != nullptr, "there is no such scheme");
    auto recipe = std::make_shared<scheme_recipe>(*base);
    if (!plan.is_none()) {
        recipe->choose_bits = bit_rule_of(share(std::move(plan)));
    }
    if (!mcs.is_none()) {
        recipe->choose_rates = rate_rule_of(share(std::move(mcs)));
    }
    return recipe;
}

} // namespace

bit_rule bit_rule_of(shared_object function)
{
    return [held = std::move(function)](const drop_outlook& outlook, double total, double link) {
        const py::gil_scoped_acquire locked;
        const array<double> bits = (*held)(outlook.first_frame, gains_of(outlook), total, link);
        return given_bits{ vector_of(bits), bits.ndim() == 2 ? std::size_t(bits.shape(1)) : 0 };
    };
}

void bind_drop_rules(py::module_& m)
{
    m.def("with_rules", &with_rules);
    m.def("set_drop_rules", [](fading& model, py::object powers, py::object pilots) {
        drop_rules rules;
        rules.powers = channel_rule_of<double>(std::move(powers));
        rules.pilots = channel_rule_of<int>(std::move(pilots));
        model.set_rules(std::move(rules));
    });
}

} // namespace gr::pnc::bindings
