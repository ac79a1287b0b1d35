// SPDX-License-Identifier: GPL-3.0-or-later
#include "algebra/require.h"
#include "backhaul/facts.h"
#include "blocks/messages.h"
#include "blocks/tagged_run.h"
#include "channel/flat_channel.h"
#include <gnuradio/pnc/fading_channel.h>

#include <mutex>

namespace gr::pnc {
namespace {

std::shared_ptr<const fading> checked(const network& net, std::shared_ptr<const fading> channel)
{
    require(channel != nullptr, "the fading is missing");
    channel->check_fits(net);
    return channel;
}

class fading_channel_impl : public fading_channel
{
public:
    fading_channel_impl(const network& net,
                        double snr_db,
                        std::shared_ptr<const fading> channel,
                        std::uint64_t seed)
        : gr::block("fading_channel",
                    io_signature::make(net.terminals(), net.terminals(), sizeof(sample)),
                    io_signature::make(net.all_antennas(), net.all_antennas(), sizeof(sample))),
          d_net(net),
          d_seed(seed),
          d_noise(noise_variance(snr_db)),
          d_fading(checked(net, std::move(channel))),
          d_inputs(net, net.symbols(), true),
          d_channel(net, seed),
          d_heard(d_channel.antennas_at_once() * padded(net.symbols()))
    {
        set_output_multiple(int(net.symbols()));
        for (int antenna = 0; antenna < net.all_antennas(); ++antenna) {
            set_min_output_buffer(antenna, batch_buffer_items(net));
        }
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_snr_db(double snr_db) override
    {
        const std::lock_guard lock(d_settings);
        d_noise = noise_variance(snr_db);
    }

    void set_fading(std::shared_ptr<const fading> channel) override
    {
        const std::lock_guard lock(d_settings);
        d_fading = checked(d_net, std::move(channel));
    }

    bool start() override
    {
        keep_min_output_buffers(*this);
        d_inputs.restart();
        d_has_news = true;
        d_drop_end = d_next_frame == d_sounded_frame ? 0 : d_drop_end; // its facts may be lost
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        for (unsigned port = 0; port < required.size(); ++port) {
            required[port] = !is_sounding_due() && d_inputs.needs(*this, port) ? 1 : 0;
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    try {
        std::unique_lock lock(d_settings);
        const float noise = d_noise;
        const auto model = d_fading;
        lock.unlock();

        if (is_sounding_due()) {
            sound(model, noise, outputs);
            return 1;
        }
        d_inputs.begin(*this, ninput_items, *d_logger);
        auto state = terminal_inputs::state::ready;
        std::size_t at = 0;
        for (; at + d_net.symbols() <= std::size_t(noutput_items) && !is_sounding_due();
             at += d_net.symbols()) {
            state = d_inputs.next(*this, ninput_items, inputs);
            if (state != terminal_inputs::state::ready) {
                break;
            }
            if (d_channel.enter_drop(model, noise, d_inputs.frame(), d_inputs.silent()) ||
                d_has_news) {
                tag_facts(model, noise, d_inputs.frame(), d_inputs.silent(), at);
            }
            d_next_frame = std::max(d_next_frame, d_inputs.frame() + 1);
            d_channel.draw(model, noise, d_inputs.frame(), d_inputs.silent());
            write_frame(outputs, at);
        }
        d_inputs.end(*this);
        return state == terminal_inputs::state::ended && at == 0 ? WORK_DONE : int(at);
    } catch (const std::exception& fault) {
        // A user's function may throw. If this thread died of it, the other blocks would wait.
        if (const std::lock_guard lock(d_settings);
            !d_fading->rules().powers && !d_fading->rules().pilots) {
            throw;
        }
        log_error(*d_logger, fault.what());
        return WORK_DONE;
    }

private:
    bool is_sounding_due() const { return d_net.adapts() && d_next_frame >= d_drop_end; }

    /// The terminals wait for their rates, and those for the slow facts. So the facts go ahead of a
    /// drop, on a sample that belongs to no frame.
    void
    sound(const std::shared_ptr<const fading>& model, float noise, gr_vector_void_star& outputs)
    {
        const std::uint64_t drop_frames = model->settings().drop_frames;
        d_drop_end = (d_next_frame / drop_frames + 1) * drop_frames;
        d_sounded_frame = d_next_frame;
        d_channel.enter_drop(model, noise, d_next_frame);
        tag_facts(model, noise, d_next_frame, 0, 0);
        for (int antenna = 0; antenna < d_net.all_antennas(); ++antenna) {
            *static_cast<sample*>(outputs[antenna]) = 0;
            if (antenna % d_net.antennas() == 0) {
                add_item_tag(antenna, nitems_written(antenna), d_keys.next,
                             pmt::from_uint64(d_next_frame));
            }
        }
    }

    void tag_facts(const std::shared_ptr<const fading>& model,
                   float noise,
                   std::uint64_t frame,
                   terminal_set silent,
                   std::size_t at)
    {
        d_has_news = false;
        // A terminal that is silent now may send in the drop's other frames.
        std::optional<flat_channel> of_all;
        if (silent != 0) {
            of_all.emplace(d_net, d_seed).enter_drop(model, noise, frame);
        }
        for (int ap = 0; ap < d_net.aps(); ++ap) {
            const bytes facts =
                write_facts(d_net, model->settings(), of_all ? *of_all : d_channel, ap);
            const int port = ap * d_net.antennas();
            add_item_tag(port, nitems_written(port) + at, d_keys.drop,
                         pmt::init_u8vector(facts.size(), facts.data()));
        }
    }

    void write_frame(gr_vector_void_star& outputs, std::size_t at)
    {
        const int antennas_at_once = d_channel.antennas_at_once();
        std::array<sample*, max_antennas_per_ap> rows{};
        for (int i = 0; i < antennas_at_once; ++i) {
            rows[i] = &d_heard[i * padded(d_net.symbols())];
        }
        const pmt::pmt_t number = pmt::from_uint64(d_inputs.frame());
        for (int antenna = 0; antenna < d_net.all_antennas(); ++antenna) {
            if (antenna % antennas_at_once == 0) {
                const int count = std::min(antennas_at_once, d_net.all_antennas() - antenna);
                d_channel.hear(d_inputs.rows(), antenna, std::span(rows).first(count));
            }
            std::copy_n(rows[antenna % antennas_at_once], d_net.symbols(),
                        static_cast<sample*>(outputs[antenna]) + at);
            const std::uint64_t offset = nitems_written(antenna) + at;
            const auto gains = d_channel.known_gains(antenna);
            add_item_tag(antenna, offset, d_keys.frame, number);
            add_item_tag(antenna, offset, d_keys.channel,
                         pmt::init_c32vector(gains.size(), gains.data()));
            add_item_tag(antenna, offset, d_keys.noise,
                         pmt::from_double(d_channel.known_noise(antenna)));
            if (d_channel.span() > 1) {
                add_item_tag(antenna, offset, d_keys.span, pmt::from_uint64(d_channel.span()));
            }
            if (d_inputs.silent() != 0) {
                add_item_tag(antenna, offset, d_keys.silent, pmt::from_uint64(d_inputs.silent()));
            }
        }
    }

    network d_net;
    std::uint64_t d_seed;
    std::mutex d_settings;
    float d_noise;
    std::shared_ptr<const fading> d_fading;
    terminal_inputs d_inputs;
    flat_channel d_channel;
    std::vector<sample> d_heard;
    tag_keys d_keys;
    bool d_has_news = true; // the facts have not been tagged in this run
    std::uint64_t d_next_frame = 0;
    std::uint64_t d_sounded_frame = 0;
    std::uint64_t d_drop_end = 0;
};

} // namespace

fading_channel::sptr fading_channel::make(const network& net,
                                          double snr_db,
                                          std::shared_ptr<const fading> channel,
                                          std::uint64_t seed)
{
    return gnuradio::make_block_sptr<fading_channel_impl>(net, snr_db, std::move(channel), seed);
}

} // namespace gr::pnc
