# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's rule, whose text is part of the hash in rule-half.csv."""

import numpy as np

BIAS = 1.0


def weakest_link(h):
    return abs(h[:, :, 0]).min(axis=-1) * [BIAS, 1]


def best_ap(network, h, noise):
    rows = np.zeros((len(h), network.aps, network.layers, network.layers), np.uint8)
    rows[np.arange(len(h)), weakest_link(h).argmax(axis=1)] = np.eye(network.layers)
    return rows
