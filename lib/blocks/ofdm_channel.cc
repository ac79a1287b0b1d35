// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/ofdm_streams.h"
#include "ofdm/radio_channel.h"
#include <gnuradio/pnc/ofdm_channel.h>

#include <atomic>

namespace gr::pnc {
namespace {

class ofdm_channel_impl : public ofdm_channel
{
public:
    ofdm_channel_impl(const network& net,
                      double snr_db,
                      std::shared_ptr<const fading> channel,
                      std::uint64_t seed,
                      const ofdm_impairments& flaws)
        : gr::block("ofdm_channel",
                    io_signature::make(net.terminals(), net.terminals(), sizeof(sample)),
                    io_signature::make(net.aps(), net.aps(), sizeof(sample))),
          d_radios(net, std::move(channel), snr_db, seed, flaws),
          d_noise(noise_variance(snr_db)),
          d_bursts(net.terminals(), tagged_run(d_radios.burst_samples())),
          d_silence(d_radios.burst_samples()),
          d_slots(net.aps(), std::vector<sample>(d_radios.slot_samples()))
    {
        for (int ap = 0; ap < net.aps(); ++ap) {
            set_min_output_buffer(ap, sample_buffer_items);
        }
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_snr_db(double snr_db) override { d_noise = noise_variance(snr_db); }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        for (unsigned port = 0; port < required.size(); ++port) {
            const bool wanted = d_unsent == 0 && !d_bursts[port].whole();
            required[port] = wanted && !input_ends_within(*this, port, 0) ? 1 : 0;
        }
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        std::array<std::size_t, max_layers> read{};
        std::size_t produced = 0;
        bool ended = false;
        while (produced < std::size_t(noutput_items)) {
            if (d_unsent == 0) {
                bool waiting = false;
                ended = true;
                for (unsigned port = 0; port < inputs.size(); ++port) {
                    const std::span in(static_cast<const sample*>(inputs[port]),
                                       ninput_items[port]);
                    read[port] += gather(port, in, read[port]);
                    const bool whole = d_bursts[port].whole();
                    const bool more = !whole && !input_ends_within(*this, port, read[port]);
                    waiting = waiting || more;
                    ended = ended && !whole && !more;
                }
                if (waiting || ended) {
                    break;
                }
                fill_slots(nitems_written(0) + produced);
            }
            const std::size_t count = std::min(d_unsent, noutput_items - produced);
            for (std::size_t ap = 0; ap < outputs.size(); ++ap) {
                std::copy_n(d_slots[ap].end() - std::ptrdiff_t(d_unsent), count,
                            static_cast<sample*>(outputs[ap]) + produced);
            }
            d_unsent -= count;
            produced += count;
        }
        for (unsigned port = 0; port < inputs.size(); ++port) {
            consume(int(port), int(read[port]));
        }
        return ended && produced == 0 ? WORK_DONE : int(produced);
    }

private:
    std::size_t gather(unsigned port, std::span<const sample> in, std::size_t from)
    {
        get_tags_in_window(d_tags, port, from, in.size(), d_keys.frame);
        const std::size_t read =
            d_bursts[port].read(in.subspan(from), nitems_read(port) + from, d_tags);
        if (d_bursts[port].misfits()) {
            d_faults.warn(*d_logger, "dropping input: it needs the tagged bursts of an OFDM "
                                     "transmitter with this network");
        }
        return read;
    }

    /// Carries the earliest frame that any terminal has. The others are silent in it.
    void fill_slots(std::uint64_t offset)
    {
        std::uint64_t frame = UINT64_MAX;
        for (const tagged_run& burst : d_bursts) {
            frame = burst.whole() ? std::min(frame, burst.frame()) : frame;
        }
        std::array<const sample*, max_layers> bursts{};
        for (std::size_t terminal = 0; terminal < d_bursts.size(); ++terminal) {
            tagged_run& burst = d_bursts[terminal];
            bursts[terminal] = d_silence.data();
            if (burst.whole() && burst.frame() == frame) {
                bursts[terminal] = burst.items().data();
                burst.release();
            }
        }
        d_unsent = d_radios.slot_samples();
        std::array<sample*, max_aps> slots{};
        for (std::size_t ap = 0; ap < d_slots.size(); ++ap) {
            slots[ap] = d_slots[ap].data();
            add_item_tag(ap, offset + d_unsent - 1, d_sent_key, pmt::from_uint64(frame));
        }
        d_radios.set_noise(d_noise);
        d_radios.carry(frame, bursts, slots);
    }

    ofdm::radio_channel d_radios;
    std::atomic<float> d_noise;
    std::vector<tagged_run> d_bursts;
    std::vector<sample> d_silence;
    std::vector<std::vector<sample>> d_slots;
    std::size_t d_unsent = 0; // at the end of each slot
    std::vector<tag_t> d_tags;
    tag_keys d_keys;
    pmt::pmt_t d_sent_key = pmt::mp(sent_tag);
    fault_log d_faults;
};

} // namespace

ofdm_channel::sptr ofdm_channel::make(const network& net,
                                      double snr_db,
                                      std::shared_ptr<const fading> channel,
                                      std::uint64_t seed,
                                      const ofdm_impairments& flaws)
{
    // Does what make_block_sptr() would, in which clang-tidy sees a leak that is not there.
    return std::make_shared<ofdm_channel_impl>(net, snr_db, std::move(channel), seed, flaws);
}

} // namespace gr::pnc
