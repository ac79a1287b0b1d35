// SPDX-License-Identifier: GPL-3.0-or-later
#include "backhaul/facts.h"
#include "channel/flat_channel.h"
#include "sim/simulation.h"

namespace gr::pnc {
namespace {

class ideal_air : public air_interface
{
public:
    ideal_air(const network& net,
              std::shared_ptr<const fading> model,
              double snr_db,
              std::uint64_t seed)
        : d_net(net),
          d_model(std::move(model)),
          d_noise(noise_variance(snr_db)),
          d_channel(net, seed)
    {
        d_model->check_fits(net);
    }

    void carry(std::uint64_t frame,
               std::span<const sample> sent,
               std::span<std::vector<ap_frame>> heard) override
    {
        d_channel.draw(d_model, d_noise, frame);
        d_sent.clear();
        for (int terminal = 0; terminal < d_net.terminals(); ++terminal) {
            d_sent.push_back(&sent[terminal * padded(d_net.symbols())]);
        }
        int antenna = 0;
        for (std::vector<ap_frame>& frames : heard) {
            frames.push_back({ frame, {} });
            auto& antennas = frames.back().antennas;
            antennas.reserve(d_net.antennas());
            for (int a = 0; a < d_net.antennas(); ++a, ++antenna) {
                antennas.emplace_back(d_net, channel_state{ d_channel.known_noise(antenna),
                                                            d_channel.known_gains(antenna),
                                                            {},
                                                            d_channel.span() });
                d_heard.push_back(antennas.back().samples().data());
            }
            if (int(d_heard.size()) >= d_channel.antennas_at_once() ||
                antenna == d_net.all_antennas()) {
                d_channel.hear(d_sent, antenna - int(d_heard.size()), d_heard);
                d_heard.clear();
            }
        }
    }

    std::vector<bytes> facts(std::uint64_t frame) override
    {
        d_channel.enter_drop(d_model, d_noise, frame);
        std::vector<bytes> all;
        all.reserve(d_net.aps());
        for (int ap = 0; ap < d_net.aps(); ++ap) {
            all.push_back(write_facts(d_net, d_model->settings(), d_channel, ap));
        }
        return all;
    }

private:
    network d_net;
    std::shared_ptr<const fading> d_model;
    float d_noise;
    flat_channel d_channel;
    std::vector<const sample*> d_sent;
    std::vector<sample*> d_heard;
};

} // namespace

std::unique_ptr<air_interface> make_ideal_air(const network& net,
                                              std::shared_ptr<const fading> channel,
                                              double snr_db,
                                              std::uint64_t seed)
{
    return std::make_unique<ideal_air>(net, std::move(channel), snr_db, seed);
}

} // namespace gr::pnc
