// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/parts/central_receiver.h"

#include <algorithm>
#include <utility>

namespace gr::pnc {

bool received_beams::add(const network& net, std::size_t ap, const beam_levels& stage)
{
    auto beam = std::ranges::find_if(
        d_beams, [&](const entry& each) { return each.ap == ap && each.index == stage.index; });
    if (stage.channel.has_value() != (beam == d_beams.end())) {
        return false;
    }
    if (stage.channel) {
        beam = d_beams.insert(beam, { ap, stage.index, level_sum(net, *stage.channel) });
    }
    beam->sum.add(net, stage.levels);
    return true;
}

std::span<antenna_signal> received_beams::as_antennas(const network& net)
{
    d_antennas.clear();
    for (const entry& beam : d_beams) {
        d_antennas.push_back(beam.sum.unbiased(net));
    }
    return d_antennas;
}

central_receiver::central_receiver(const scheme& settings, decoding method)
    : d_net(settings.net()),
      d_decoder(settings, method),
      // Enough words to fill the decoder's lanes, and no more samples than that takes.
      d_antennas(std::max(1, 128 / d_net.terminals() / (1 + d_net.all_antennas() / 64)))
{
}

void central_receiver::decode_samples(std::span<cpu_frame* const> frames, quantiser_fit fit)
{
    for (std::size_t first = 0; first < frames.size(); first += d_antennas.size()) {
        for (std::size_t i = 0; i < std::min(d_antennas.size(), frames.size() - first); ++i) {
            cpu_frame& frame = *frames[first + i];
            d_jobs.push_back(
                { frame.net, frame.number, gather(frame, fit, d_antennas[i]), &frame.known });
        }
        decode_queued();
    }
}

std::span<antenna_signal> central_receiver::gather(cpu_frame& frame,
                                                   quantiser_fit fit,
                                                   std::vector<antenna_signal>& memory) const
{
    std::size_t count = 0;
    for (std::size_t ap = 0; ap < frame.aps.size(); ++ap) {
        auto* samples = frame.received<forwarded_samples>(ap);
        if (samples == nullptr) {
            continue;
        }
        memory.resize(std::max(memory.size(), count + samples->antennas.size()));
        for (auto& [channel, levels] : samples->antennas) {
            antenna_signal& antenna = memory[count++];
            antenna.channel = std::move(channel);
            restore_samples(d_net, levels, fit, antenna);
        }
    }
    return std::span(memory).first(count);
}

void central_receiver::queue(cpu_frame& frame, received_beams& beams)
{
    d_jobs.push_back({ frame.net, frame.number, beams.as_antennas(d_net), &frame.known });
}

void central_receiver::decode_queued()
{
    // An exception must not leave them behind, since their frames may go.
    d_decoder.run(std::exchange(d_jobs, {}));
}

} // namespace gr::pnc
