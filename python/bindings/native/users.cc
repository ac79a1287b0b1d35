// SPDX-License-Identifier: GPL-3.0-or-later
// Schemes that users write in Python. Their code gets copies of what its node knows and nothing
// else; python/pnc/phy/custom checks what it returns.
#include "coding/framing.h"
#include "rows.h"
#include "schemes/recipes.h"

namespace gr::pnc::bindings {
namespace {

/// Any thread may let go of it.
using shared_object = std::shared_ptr<py::object>;

shared_object share(py::object object)
{
    return { new py::object(std::move(object)), [](py::object* held) {
                if (Py_IsInitialized() != 0) {
                    const py::gil_scoped_acquire locked;
                    delete held;
                }
            } };
}

/// Equations of one frame with their words.
struct known_words {
    network net;
    std::uint64_t frame;
    layer_span span;

    array<std::uint8_t> basis() const
    {
        std::vector<layer_set> equations(span.rank());
        for (int i = 0; i < span.rank(); ++i) {
            equations[i] = span.inserted(i);
        }
        return rows_of(equations, net.layers());
    }
    layer_set equation_of(const array<std::uint8_t>& row) const
    {
        require(row.size() == net.layers(), "an equation has ", net.layers(), " entries");
        return layers_from(row.data(), net.layers());
    }
};

py::tuple tuple_of(const network& net, const user_message& content)
{
    return py::make_tuple(rows_of(content.equations, net.layers()), bytes_of(content.words),
                          bytes_of(content.payload), bytes_of(content.signalling));
}

void fill(const network& net, const py::handle& message, user_message& content)
{
    const auto [rows, words, payload, signalling] =
        message.cast<std::tuple<array<std::uint8_t>, py::bytes, py::bytes, py::bytes>>();
    const auto copy = [](const py::bytes& data) {
        return bytes(span_of(data).begin(), span_of(data).end());
    };
    content.equations = equations_from(rows, net.layers());
    content.words = copy(words);
    content.payload = copy(payload);
    content.signalling = copy(signalling);
    layer_span independent;
    for (const layer_set& g : content.equations) {
        require(independent.insert(g), "a message's equations must be independent, and none zero");
    }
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
            const py::tuple result =
                d_half->attr("report")(*frame->net, frame->number, *heard(*frame));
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
    /// Gains [antenna, place, terminal], noise [antenna] and samples [antenna, symbol].
    py::tuple heard(const ap_frame& frame) const
    {
        const std::size_t antennas = frame.antennas.size();
        const bool is_flat =
            std::ranges::all_of(frame.antennas, [this](const antenna_signal& antenna) {
                return antenna.channel.is_constant(d_net);
            });
        const std::size_t places = is_flat ? 1 : d_net.symbols();
        array<sample> gains({ antennas, places, std::size_t(d_net.terminals()) });
        array<float> noise(py::ssize_t(frame.antennas.size()));
        array<sample> samples({ antennas, d_net.symbols() });
        sample* gain = gains.mutable_data();
        for (std::size_t a = 0; a < antennas; ++a) {
            const antenna_signal& antenna = frame.antennas[a];
            for (std::size_t t = 0; t < places; ++t) {
                for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
                    *gain++ = antenna.channel.gain(d_net, t, terminal);
                }
            }
            noise.mutable_at(a) = antenna.channel.noise;
            std::copy_n(antenna.samples().data(), d_net.symbols(), samples.mutable_data(a));
        }
        return py::make_tuple(gains, noise, samples);
    }

    network d_net;
    shared_object d_half;
};

class python_cpu : public cpu_half
{
public:
    python_cpu(const network& net, shared_object half) : d_net(net), d_half(std::move(half)) {}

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
            const py::dict requests = d_half->attr("step")(*frame->net, frame->number, frame->round,
                                                           present, replies, known, *notes);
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
std::shared_ptr<scheme_recipe> halves_recipe(std::string name, std::string source, py::object make)
{
    const auto half = [held = share(std::move(make))](std::optional<int> index) {
        const py::gil_scoped_acquire locked;
        return share((*held)(index));
    };
    return std::make_shared<scheme_recipe>(
        scheme_recipe{ { .name = std::move(name),
                         .source = std::move(source),
                         .has_state = true,
                         .reports = report_kind::users },
                       [half](const scheme& settings, int index, const llr_tap&) {
                           return std::make_unique<python_ap>(settings.net(), half(index));
                       },
                       [half](const scheme& settings) {
                           return std::make_unique<python_cpu>(settings.net(), half(std::nullopt));
                       } });
}

} // namespace

void bind_users(py::module_& m)
{
    m.def("rule_recipe", &rule_recipe);
    m.def("halves_recipe", &halves_recipe);
    py::class_<known_words>(m, "Known")
        .def(py::init([](const network& net, std::uint64_t frame) {
            return known_words{ net, frame, {} };
        }))
        .def("copy", [](const known_words& known) { return known; })
        .def("basis", &known_words::basis)
        .def("contains",
             [](const known_words& known, const array<std::uint8_t>& row) {
                 return known.span.contains(known.equation_of(row));
             })
        .def("add",
             [](known_words& known, const array<std::uint8_t>& row, const py::bytes& data) {
                 const layer_set g = known.equation_of(row);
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
            const layer_set g = known.equation_of(row);
            require(known.span.contains(g),
                    "the word of an equation that is not known was asked for");
            bytes word(word_bytes_of(known.net, g));
            known.span.word_of(g, word);
            return bytes_of(word);
        });
}

} // namespace gr::pnc::bindings
