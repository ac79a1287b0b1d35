// SPDX-License-Identifier: GPL-3.0-or-later
// A drop's statistics and draws for the formulas, and the receiver that tests hold to them.
#include "algebra/require.h"
#include "arrays.h"
#include "channel/flat_channel.h"
#include "detect/linear_receiver.h"
#include "sim/simulation.h"

namespace gr::pnc::bindings {
namespace {

using std::size_t;

/// The first rows of the links' covariances, [link, antenna]; each terminal's pilot and power; and
/// for some blocks of the frame, the gains and what was heard of the pilots, [block, antenna,
/// terminal].
py::tuple drop_of(const network& net,
                  const std::shared_ptr<fading>& model,
                  double snr_db,
                  std::uint64_t seed,
                  std::uint64_t frame,
                  size_t first_block,
                  size_t blocks)
{
    const drop slow(model, net, seed, frame, noise_variance(snr_db));
    const link_statistics& links = slow.links();
    const std::vector<float>& mean_gains = links.mean_gains;
    array<std::complex<double>> rows({ mean_gains.size(), size_t(net.antennas()) });
    std::fill_n(rows.mutable_data(), rows.size(), 0);
    for (size_t link = 0; link < mean_gains.size(); ++link) {
        rows.mutable_at(link, 0) = mean_gains[link];
        for (int d = 1; !links.first_rows.empty() && d < net.antennas(); ++d) {
            rows.mutable_at(link, d) =
                double(mean_gains[link]) * links.first_rows[link * net.antennas() + d];
        }
    }
    const std::array shape{ blocks, size_t(net.all_antennas()), size_t(net.terminals()) };
    array<sample> gains(shape);
    array<sample> pilots(shape);
    std::vector<sample> drawn;
    std::vector<sample> heard(shape[1] * shape[2]);
    for (size_t i = 0; i < blocks; ++i) {
        slow.draw(frame, first_block + i, drawn);
        if (links.pilots > 0) {
            slow.hear_pilots(frame, first_block + i, drawn, heard);
        }
        std::ranges::copy(drawn, gains.mutable_data(i));
        std::ranges::copy(heard, pilots.mutable_data(i));
    }
    return py::make_tuple(rows, array_of(links.pilot_of), array_of(links.powers), gains, pilots);
}

/// What the MMSE receiver makes of some access points' antennas: for each terminal that it keeps,
/// its gains by block and its samples, over a noise of one. `sent` has padded rows.
py::dict equalise(const network& net,
                  air_interface& air,
                  std::uint64_t frame,
                  const array<sample>& sent,
                  const std::vector<size_t>& aps)
{
    require(size_t(sent.size()) == net.terminals() * padded(net.symbols()), "the sizes differ");
    std::vector<std::vector<ap_frame>> heard(net.aps());
    air.carry(frame, span_of(sent), heard);
    std::vector<antenna_signal> antennas;
    for (const size_t ap : aps) {
        std::ranges::copy(heard.at(ap).at(0).antennas, std::back_inserter(antennas));
    }
    linear_receiver receiver(net);
    receiver.listen(antennas);
    receiver.solve();
    py::dict found;
    for (int k = 0; k < int(receiver.kept().size()); ++k) {
        std::vector<antenna_signal> alone;
        receiver.isolate(std::array{ linear_receiver::window{ { k }, &alone } });
        found[py::int_(receiver.kept()[k])] = py::make_tuple(
            array_of(alone[0].channel.gains), array_of(alone[0].samples().first(net.symbols())));
    }
    return found;
}

} // namespace

void bind_drops(py::module_& m)
{
    m.def("drop_of", &drop_of);
    m.def("equalise", &equalise);
}

} // namespace gr::pnc::bindings
