// SPDX-License-Identifier: GPL-3.0-or-later
// The uplink from the public headers alone.
#include <gnuradio/pnc/ap_mapper.h>
#include <gnuradio/pnc/cpu_decoder.h>
#include <gnuradio/pnc/fading_channel.h>
#include <gnuradio/pnc/qam_source.h>
#include <gnuradio/top_block.h>

#include <iostream>

int main()
{
    namespace pnc = gr::pnc;
    constexpr std::uint64_t frames = 1000;
    const pnc::network net;
    const pnc::scheme settings(net, "successive");
    const auto graph = gr::make_top_block("uplink");
    const auto air = pnc::fading_channel::make(net, 20, std::make_shared<pnc::fading>(net));
    const auto cpu = pnc::cpu_decoder::make(settings);
    for (int terminal = 0; terminal < net.terminals(); ++terminal) {
        graph->connect(pnc::qam_source::make(net, terminal, "random", 1, frames), 0, air, terminal);
    }
    for (int ap = 0; ap < net.aps(); ++ap) {
        const auto mapper = pnc::ap_mapper::make(settings, ap);
        graph->connect(air, ap, mapper, 0);
        graph->msg_connect(mapper, "to_cpu", cpu, "from_aps");
        graph->msg_connect(cpu, "to_aps", mapper, "from_cpu");
    }
    graph->run();
    const pnc::statistics counts = cpu->counts();
    std::cout << counts.frames << " frames, " << counts.outages << " in outage\n";
    return counts.frames == frames && counts.packets > 1980 ? 0 : 1;
}
