// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/streams.h"
#include "ofdm/receiver.h"
#include <gnuradio/pnc/ofdm_receiver.h>

#include <algorithm>
#include <cmath>
#include <mutex>

namespace gr::pnc {
namespace {

// Clear bursts without one good header, before the settings are doubted aloud.
constexpr std::uint64_t patience = 20;

struct estimate_sums {
    std::uint64_t frames = 0;
    std::map<std::string, double> sums; // linear, also where a name ends in _db

    std::map<std::string, double> means() const
    {
        auto result = sums;
        for (auto& [name, value] : result) {
            value /= double(frames);
            value = name.ends_with("_db") ? 10 * std::log10(std::max(value, 1e-300)) : value;
        }
        return result;
    }
};

class ofdm_receiver_impl : public ofdm_receiver
{
public:
    explicit ofdm_receiver_impl(const network& net)
        : gr::block("ofdm_receiver",
                    io_signature::make(net.antennas(), net.antennas(), sizeof(sample)),
                    io_signature::make(net.antennas(), net.antennas(), sizeof(sample))),
          d_net(net),
          d_receiver(net)
    {
        for (int port = 0; port < net.antennas(); ++port) {
            set_min_output_buffer(port, batch_buffer_items(net));
        }
        set_tag_propagation_policy(TPP_DONT);
    }

    std::map<std::string, std::uint64_t> counts() const override
    {
        const std::lock_guard lock(d_shown);
        return { { "samples", d_counts.samples },
                 { "frames", d_counts.frames },
                 { "first_frame", d_first_frame },
                 { "unreadable_headers", d_counts.unreadable_headers },
                 { "out_of_order", d_counts.out_of_order } };
    }

    std::map<std::string, double> estimates() const override
    {
        const std::lock_guard lock(d_shown);
        return d_all.means();
    }

    std::map<std::string, double> take_recent_estimates() override
    {
        const std::lock_guard lock(d_shown);
        auto means = d_recent.means();
        means["frames"] = double(d_recent.frames);
        d_recent = {};
        return means;
    }

    bool start() override
    {
        keep_min_output_buffers(*this);
        return true;
    }

    /// At the end of the input it asks for nothing, so that it can release its last frame.
    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::ranges::fill(required, has_output() || has_ended() ? 0 : 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (const int count = std::ranges::min(ninput_items); !has_output() && count > 0) {
            read(inputs, count);
        } else if (!has_output() && has_ended()) {
            d_receiver.finish();
            note_counts();
            if (!has_output()) {
                return WORK_DONE;
            }
        }
        std::size_t produced = 0;
        while (produced < std::size_t(noutput_items) && has_output()) {
            if (d_unsent == 0) {
                begin_next(nitems_written(0) + produced);
            }
            const std::size_t count = std::min(d_unsent, noutput_items - produced);
            for (std::size_t port = 0; port < outputs.size(); ++port) {
                std::copy_n(d_frame.antennas[port].symbols.end() - std::ptrdiff_t(d_unsent), count,
                            static_cast<sample*>(outputs[port]) + produced);
            }
            d_unsent -= count;
            produced += count;
        }
        return int(produced);
    }

private:
    bool has_output() const
    {
        return d_unsent > 0 || !d_receiver.frames().empty() || d_sent_below > d_written_below;
    }

    bool has_ended() const
    {
        for (int port = 0; port < d_net.antennas(); ++port) {
            if (input_ends_within(*this, port, 0)) {
                return true;
            }
        }
        return false;
    }

    void read(const gr_vector_const_void_star& inputs, int count)
    {
        get_tags_in_window(d_tags, 0, 0, count, d_keys.sent);
        if (!d_tags.empty() && pmt::is_uint64(d_tags.back().value)) {
            d_sent_below = pmt::to_uint64(d_tags.back().value) + 1;
        }
        get_tags_in_window(d_tags, 0, 0, count, d_keys.silent);
        for (const tag_t& tag : d_tags) {
            if (pmt::is_pair(tag.value) && pmt::is_uint64(pmt::car(tag.value))) {
                d_silent[pmt::to_uint64(pmt::car(tag.value))] = pmt::cdr(tag.value);
            }
        }
        std::array<const sample*, max_antennas_per_ap> antennas{};
        std::ranges::transform(inputs, antennas.begin(),
                               [](const void* input) { return static_cast<const sample*>(input); });
        d_receiver.push(std::span(antennas).first(inputs.size()), count);
        consume_each(count);
        note_counts();
    }

    void note_counts()
    {
        const std::lock_guard lock(d_shown);
        d_counts = d_receiver.counts();
        if (d_counts.frames == 0 && d_counts.unreadable_headers >= patience) {
            d_faults.warn(*d_logger, "there are bursts, but no header passes: are the terminals, "
                                     "qam, layer bits, code and code rate those of the "
                                     "transmitters?");
        }
        if (d_counts.out_of_order > 1) {
            d_faults.warn(*d_logger, "dropping frames whose numbers do not rise: if the terminals "
                                     "have started again, start this access point again too");
        }
    }

    void tag_all(std::uint64_t offset, const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        for (int port = 0; port < d_net.antennas(); ++port) {
            add_item_tag(port, offset, key, value);
        }
    }

    void begin_next(std::uint64_t offset)
    {
        if (d_receiver.frames().empty()) {
            d_written_below = d_sent_below;
            d_frame.antennas.assign(d_net.antennas(), { std::vector<sample>(1), {} });
            tag_all(offset, d_keys.missed, pmt::PMT_T);
        } else {
            d_frame = std::move(d_receiver.frames().front());
            d_receiver.frames().pop_front();
            d_written_below = d_frame.number + 1;
            for (int port = 0; port < d_net.antennas(); ++port) {
                const channel_state& channel = d_frame.antennas[port].channel;
                add_item_tag(port, offset, d_keys.channel,
                             pmt::init_c32vector(channel.gains.size(), channel.gains));
                add_item_tag(port, offset, d_keys.drift,
                             pmt::init_c32vector(channel.drift.size(), channel.drift));
                add_item_tag(port, offset, d_keys.noise, pmt::from_double(channel.noise));
            }
            if (d_silent.contains(d_frame.number)) {
                tag_all(offset, d_keys.silent, d_silent[d_frame.number]);
            }
            note_estimates();
        }
        d_silent.erase(d_silent.begin(), d_silent.lower_bound(d_written_below));
        tag_all(offset, d_keys.frame, pmt::from_uint64(d_written_below - 1));
        d_unsent = d_frame.antennas[0].symbols.size();
    }

    void note_estimates()
    {
        const std::lock_guard lock(d_shown);
        d_first_frame = d_all.frames++ == 0 ? d_frame.number : d_first_frame;
        ++d_recent.frames;
        const auto add = [&](const std::string& name, double value) {
            d_all.sums[name] += value;
            d_recent.sums[name] += value;
        };
        add("frequency_offset", d_frame.frequency);
        for (int port = 0; port < d_net.antennas(); ++port) {
            const ofdm::received_antenna& heard = d_frame.antennas[port];
            double signal = 0;
            for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
                signal += heard.channel.power(d_net, terminal);
            }
            add("snr_db", signal / heard.channel.noise / d_net.antennas());
            add("level_db", heard.power / d_net.antennas());
            if (d_net.antennas() > 1) {
                const std::string name = "antenna" + std::to_string(port);
                add(name + "_snr_db", signal / heard.channel.noise);
                add(name + "_level_db", heard.power);
            }
        }
    }

    network d_net;
    ofdm::receiver d_receiver;
    ofdm::received_frame d_frame;
    std::size_t d_unsent = 0; // at the end of each antenna's symbols
    std::uint64_t d_sent_below = 0;
    std::uint64_t d_written_below = 0;
    std::vector<tag_t> d_tags;
    tag_keys d_keys;
    std::map<std::uint64_t, pmt::pmt_t> d_silent; // by frame
    fault_log d_faults;

    mutable std::mutex d_shown; // guards what other threads may ask for
    ofdm::receiver_counts d_counts;
    std::uint64_t d_first_frame = 0;
    estimate_sums d_all;
    estimate_sums d_recent;
};

} // namespace

ofdm_receiver::sptr ofdm_receiver::make(const network& net)
{
    return gnuradio::make_block_sptr<ofdm_receiver_impl>(net);
}

} // namespace gr::pnc
