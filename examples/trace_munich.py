# SPDX-License-Identifier: GPL-3.0-or-later
"""Traces the streets of Munich with Sionna RT, and saves the channels for examples/munich.py.

It needs sionna-rt and not gr-pnc, so it can run in a Python of its own. docs/real-city.md has the
steps. The scene is from OpenStreetMap's contributors, under the Open Database License.
"""

import argparse
from typing import Any

import mitsuba as mi
import numpy as np
from numpy.typing import NDArray
from sionna import rt

APS, ANTENNAS, TERMINALS, DROPS, SUBCARRIERS = 32, 4, 40, 10, 160
SIDE, AP_HEIGHT, TERMINAL_HEIGHT = 500, 6, 1.5  # metres
CARRIER, BANDWIDTH = 2e9, 20e6  # hertz
LEAST_GAIN_DB = -114  # of a covered place at its best access point, per antenna
PLACES_AT_ONCE = 100


def heights(scene: Any) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The coordinates of a grid of one metre, and the height of whatever stands there, [y, x]."""
    axis = np.arange(SIDE) - (SIDE - 1) / 2
    x, y = (mi.Float(part.ravel()) for part in np.meshgrid(axis, axis))
    hits = scene.mi_scene.ray_intersect(mi.Ray3f(mi.Point3f(x, y, 500), mi.Vector3f(0, 0, -1)))
    return axis, hits.p.z.numpy().reshape(SIDE, SIDE)


def street_places(axis: Any, height: Any, random: Any) -> NDArray[np.float64]:
    """All open ground that joins the widest network of streets, in random order."""
    from scipy import ndimage

    parts, _ = ndimage.label(ndimage.binary_erosion(height < 0.5, iterations=2))
    rows, columns = np.nonzero(parts == np.bincount(parts[parts > 0]).argmax())
    return np.asarray(random.permutation(np.c_[axis[columns], axis[rows]]))


def spread_out(places: NDArray[np.float64], count: int) -> NDArray[np.float64]:
    """Each is the farthest from those before it."""
    chosen, distances = [places[0]], np.full(len(places), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.linalg.norm(places - chosen[-1], axis=1))
        chosen.append(places[distances.argmax()])
    return np.array(chosen)


def trace(scene: Any, places: NDArray[np.float64], frequencies: Any) -> NDArray[np.complex64]:
    """[subcarrier, ap, antenna, place], with the path loss in it."""
    for name in list(scene.receivers):
        scene.remove(name)
    for index, (x, y) in enumerate(places.tolist()):
        scene.add(rt.Receiver(f"terminal{index}", [x, y, TERMINAL_HEIGHT]))
    # Rays start at the access points, which are fewer. The uplink is the same path reversed.
    paths = rt.PathSolver()(scene, max_depth=5, samples_per_src=20_000, refraction=False)
    h = paths.cfr(frequencies, normalize_delays=False, reverse_direction=True, out_type="numpy")
    return np.moveaxis(h[:, :, :, 0, 0], -1, 0)


def main(out: str) -> None:
    random = np.random.default_rng(1)
    scene = rt.load_scene(rt.scene.munich)
    scene.frequency = CARRIER
    look = {"num_rows": 1, "pattern": "iso", "polarization": "V"}
    scene.tx_array = rt.PlanarArray(num_cols=ANTENNAS, **look)
    scene.rx_array = rt.PlanarArray(num_cols=1, **look)
    axis, height = heights(scene)
    streets = street_places(axis, height, random)
    aps = np.c_[spread_out(streets[-2000:], APS), np.full(APS, AP_HEIGHT)]
    for index, place in enumerate(aps.tolist()):
        scene.add(rt.Transmitter(f"ap{index}", place))
    # A frame takes the next few, so in random order it is spread over the band.
    frequencies = random.permutation(np.linspace(-0.5, 0.5, SUBCARRIERS) * BANDWIDTH)

    channels, places, tried = [], [], 0
    while len(places) < DROPS * TERMINALS:
        some = streets[tried : (tried := tried + PLACES_AT_ONCE)]
        h = trace(scene, some, frequencies)
        is_covered = np.mean(abs(h) ** 2, axis=(0, 2)).max(axis=0) > 10 ** (LEAST_GAIN_DB / 10)
        channels.append(h[..., is_covered])
        places += list(some[is_covered])
        print(f"{len(places)} of {tried} places are covered", flush=True)

    h = np.concatenate(channels, axis=-1)[..., : DROPS * TERMINALS]
    np.savez_compressed(
        out,
        H=np.moveaxis(h.reshape(*h.shape[:-1], DROPS, TERMINALS), -2, 0),
        ap_positions=aps,
        terminal_positions=np.reshape(places[: DROPS * TERMINALS], (DROPS, TERMINALS, 2)),
        buildings=height >= 0.5,
        extent=[-SIDE / 2, SIDE / 2] * 2,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", nargs="?", default="munich.npz")
    main(parser.parse_args().out)
