// SPDX-License-Identifier: GPL-3.0-or-later
// Schemes that users write in Python. Their code gets copies of what its node knows and nothing
// else; python/pnc/phy/custom checks what it returns.
#include "users.h"
#include "coding/framing.h"
#include "schemes/plan/orders.h"
#include "schemes/recipes.h"

namespace gr::pnc::bindings {

shared_object share(py::object object)
{
    return { new py::object(std::move(object)), [](py::object* held) {
                if (Py_IsInitialized() != 0) {
                    const py::gil_scoped_acquire locked;
                    delete held;
                }
            } };
}

namespace {

// A user's scheme may send other things than the beams that its forecast takes.
constexpr float doubt_db = 1;

array<std::uint8_t> basis_of(const known_words& known)
{
    std::vector<layer_set> equations(known.span.rank());
    for (int i = 0; i < known.span.rank(); ++i) {
        equations[i] = known.span.inserted(i);
    }
    return rows_of(equations, known.net.layers());
}

layer_set equation_of(const known_words& known, const array<std::uint8_t>& row)
{
    require(row.size() == known.net.layers(), "an equation has ", known.net.layers(), " entries");
    return layers_from(row.data(), known.net.layers());
}

py::tuple tuple_of(const network& net, const user_message& content)
{
    return py::make_tuple(rows_of(content.equations, net.layers()), bytes_of(content.words),
                          bytes_of(content.payload), bytes_of(content.signalling), content.numbers);
}

void fill(const network& net, const py::handle& message, user_message& content)
{
    const auto [rows, words, payload, signalling, numbers] =
        message.cast<std::tuple<array<std::uint8_t>, py::bytes, py::bytes, py::bytes,
                                std::vector<std::uint32_t>>>();
    content.equations = equations_from(rows, net.layers());
    content.words = vector_of(words);
    content.payload = vector_of(payload);
    content.signalling = vector_of(signalling);
    content.numbers = numbers;
}

class rule_cpu : public cpu_half
{
public:
    rule_cpu(const network& net, shared_object rule) : d_net(net), d_rule(std::move(rule)) {}

    void step(std::span<cpu_frame* const> all) override
    {
        std::vector<cpu_frame*> frames;
        std::ranges::copy_if(all, std::back_inserter(frames),
                             [](const cpu_frame* f) { return f->round == 0; });
        if (frames.empty()) {
            return;
        }
        const py::gil_scoped_acquire locked;
        const auto rows = call(frames);
        const std::uint8_t* row = rows.data();
        for (cpu_frame* frame : frames) {
            for (std::size_t ap = 0; ap < frame->aps.size(); ++ap) {
                equation_span independent;
                for (py::ssize_t i = 0; i < rows.shape(2); ++i, row += d_net.layers()) {
                    if (const layer_set g = layers_from(row, d_net.layers());
                        independent.insert(g.narrow())) {
                        frame->request<decode_request>(ap).equations.push_back(g);
                    }
                }
            }
        }
    }

private:
    /// An absent access point has gains of zero and a noise of NaN.
    array<std::uint8_t> call(std::span<cpu_frame* const> frames) const
    {
        const std::size_t aps = d_net.aps();
        const std::size_t antennas = d_net.antennas();
        const std::size_t terminals = d_net.terminals();
        array<sample> gains({ frames.size(), aps, antennas, terminals });
        array<float> noise({ frames.size(), aps, antennas });
        std::fill_n(gains.mutable_data(), gains.size(), 0);
        std::fill_n(noise.mutable_data(), noise.size(), NAN);
        for (std::size_t f = 0; f < frames.size(); ++f) {
            for (std::size_t ap = 0; ap < aps; ++ap) {
                const auto* report = frames[f]->received<channel_report>(ap);
                for (std::size_t a = 0; report != nullptr && a < report->channels.size(); ++a) {
                    const channel_state& channel = report->channels[a];
                    std::copy_n(&channel.gains[channel.tones(d_net) / 2 * terminals], terminals,
                                gains.mutable_data(f, ap, a));
                    noise.mutable_at(f, ap, a) = channel.noise;
                }
            }
        }
        return (*d_rule)(gains, noise);
    }

    network d_net;
    shared_object d_rule;
};

class python_ap : public ap_half
{
public:
    python_ap(const network& net, shared_object half) : d_net(net), d_half(std::move(half)) {}

    void report(std::span<const ap_task> tasks) override
    {
        const py::gil_scoped_acquire locked;
        for (const auto& [frame, request, reply] : tasks) {
            const double room = beam_orders::read(d_net, *frame->orders).room(d_net, frame->silent);
            const py::tuple result = d_half->attr("report")(
                known_words{ *frame->net, frame->number, {} },
                signal_rows{ std::move(frame->antennas) }, bytes_of(frame->facts), room);
            frame->notes.get<shared_object>() = share(result[0]);
            fill(d_net, result[1], as<user_message>(*reply));
            frame->antennas.clear();
        }
    }

    void answer(std::span<const ap_task> tasks) override
    {
        const py::gil_scoped_acquire locked;
        for (const ap_task& task : tasks) {
            if (const auto* request = task.asked<user_message>()) {
                const py::object& notes = *task.frame->notes.get<shared_object>();
                fill(d_net, d_half->attr("answer")(notes, tuple_of(d_net, *request)),
                     task.reply_with<user_message>());
            }
        }
    }

private:
    network d_net;
    shared_object d_half;
};

class python_cpu : public cpu_half
{
public:
    python_cpu(const network& net, shared_object half, bool plans)
        : d_net(net), d_half(std::move(half)), d_plans(plans)
    {
    }

    drop_plan plan(const drop_outlook& outlook) override
    {
        if (!d_plans) {
            return {};
        }
        const bit_rule rule = [this] {
            const py::gil_scoped_acquire locked;
            return bit_rule_of(share(d_half->attr("plan_drop")));
        }();
        drop_plan made = plan_beams(d_net, outlook, planning::equal_shares, {}, rule);
        for (bytes& orders : made.orders) {
            orders = beam_orders{ .bits = beam_orders::read(d_net, orders).bits }.write(d_net);
        }
        for (sinr_forecast& each : made.forecasts) {
            each.doubt_db = doubt_db;
        }
        return made;
    }

    void step(std::span<cpu_frame* const> frames) override
    {
        const py::gil_scoped_acquire locked;
        for (cpu_frame* frame : frames) {
            py::list present;
            py::dict replies;
            for (std::size_t ap = 0; ap < frame->aps.size(); ++ap) {
                if (frame->aps[ap].present) {
                    present.append(ap);
                }
                if (const auto* reply = frame->received<user_message>(ap)) {
                    replies[py::int_(ap)] = tuple_of(d_net, *reply);
                }
            }
            auto& notes = frame->notes.get<shared_object>();
            notes = notes ? notes : share(py::dict());
            const py::object known =
                py::cast(known_words{ *frame->net, frame->number, frame->known });
            const py::dict requests =
                d_half->attr("step")(known, frame->round, present, replies, *notes);
            // Only words that passed their CRC can have been added.
            frame->known = known.cast<const known_words&>().span;
            for (const auto& [ap, message] : requests) {
                fill(d_net, message,
                     frame->request<user_message>(ap.cast<std::size_t>() % frame->aps.size()));
            }
        }
    }

private:
    network d_net;
    shared_object d_half;
    bool d_plans;
};

std::shared_ptr<scheme_recipe> rule_recipe(std::string name, std::string source, py::object rule)
{
    return std::make_shared<scheme_recipe>(
        scheme_recipe{ { .name = std::move(name),
                         .source = std::move(source),
                         .scales = false,
                         .chooses_rows = true,
                         .least_rounds = 1,
                         .reports = report_kind::channels },
                       [](const scheme& settings, int, llr_tap tap) {
                           return make_row_decoder(settings, std::move(tap), interference::exact);
                       },
                       [held = share(std::move(rule))](const scheme& settings) {
                           return std::make_unique<rule_cpu>(settings.net(), held);
                       } });
}

/// `make` takes an access point's index, or None for the central unit.
std::shared_ptr<scheme_recipe>
halves_recipe(std::string name, std::string source, py::object make, bool plans)
{
    const auto half = [held = share(std::move(make))](std::optional<int> index) {
        const py::gil_scoped_acquire locked;
        return share((*held)(index));
    };
    return std::make_shared<scheme_recipe>(scheme_recipe{
        { .name = std::move(name),
          .source = std::move(source),
          .has_state = true,
          .plans = plans,
          .reports = report_kind::users },
        [half](const scheme& settings, int index, const llr_tap&) {
            return std::make_unique<python_ap>(settings.net(), half(index));
        },
        [half, plans](const scheme& settings) {
            return std::make_unique<python_cpu>(settings.net(), half(std::nullopt), plans);
        } });
}

} // namespace

void bind_drop_rules(py::module_& m);
void bind_signals(py::module_& m);

void bind_users(py::module_& m)
{
    bind_drop_rules(m);
    bind_signals(m);
    m.def("rule_recipe", &rule_recipe);
    m.def("halves_recipe", &halves_recipe);
    py::class_<known_words>(m, "Known")
        .def(py::init([](const network& net, std::uint64_t frame) {
            return known_words{ net, frame, {} };
        }))
        .def_readonly("network", &known_words::net)
        .def_readonly("frame", &known_words::frame)
        .def("basis", &basis_of)
        .def("contains",
             [](const known_words& known, const array<std::uint8_t>& row) {
                 return known.span.contains(equation_of(known, row));
             })
        .def("add",
             [](known_words& known, const array<std::uint8_t>& row, const py::bytes& data) {
                 const layer_set g = equation_of(known, row);
                 const auto word = span_of(data);
                 return word.size() == word_bytes_of(known.net, g) && !word.empty() &&
                        word_is_valid(crc_mask(known.frame, g), word) && known.span.insert(g, word);
             })
        .def("learn",
             [](known_words& known, const array<std::uint8_t>& rows, const py::bytes& words) {
                 learn_words(known.net, known.frame, equations_from(rows, known.net.layers()),
                             span_of(words), known.span);
             })
        .def("word", [](const known_words& known, const array<std::uint8_t>& row) {
            const layer_set g = equation_of(known, row);
            require(known.span.contains(g),
                    "the word of an equation that is not known was asked for");
            bytes word(word_bytes_of(known.net, g));
            known.span.word_of(g, word);
            return bytes_of(word);
        });
}

} // namespace gr::pnc::bindings
