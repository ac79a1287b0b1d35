# SPDX-License-Identifier: GPL-3.0-or-later
"""The model in plain float64 NumPy, sharing no code with the product."""

import itertools

import numpy as np
from scipy.special import logsumexp


def qam_points(qam):
    """By label, as in 3GPP TS 38.211, section 5.1."""
    s = 1 - 2 * (np.arange(qam)[:, None] >> np.arange(8) & 1).T
    return {
        2: s[0] * (1 + 1j) / np.sqrt(2),
        4: (s[0] + 1j * s[1]) / np.sqrt(2),
        16: (s[0] * (2 - s[2]) + 1j * s[1] * (2 - s[3])) / np.sqrt(10),
        64: (s[0] * (4 - s[2] * (2 - s[4])) + 1j * s[1] * (4 - s[3] * (2 - s[5]))) / np.sqrt(42),
        256: (
            s[0] * (8 - s[2] * (4 - s[4] * (2 - s[6])))
            + 1j * s[1] * (8 - s[3] * (4 - s[5] * (2 - s[7])))
        )
        / np.sqrt(170),
    }[qam]


def superimposed(qam, gains):
    """All points by label, along the last axis; `gains` has the terminals along its own."""
    gains = np.asarray(gains, complex)
    labels = np.arange(qam ** gains.shape[-1])
    return gains @ np.array(
        [qam_points(qam)[labels // qam**t % qam] for t in range(gains.shape[-1])]
    )


def parity(values):
    return (np.asarray(values)[..., None] >> np.arange(12) & 1).sum(-1) % 2


def rank(equations):
    span = {0}
    for g in equations:
        span |= {member ^ g for member in span}
    return len(span).bit_length() - 1


def bits_of(data):
    return np.unpackbits(np.frombuffer(bytes(data), np.uint8), bitorder="little")


def encode_unpunctured(word):
    """Rows of both outputs of the (133, 171) code, tail included."""
    taps = [[int(digit) for digit in f"{generator:07b}"] for generator in (0o133, 0o171)]
    return np.stack([np.convolve(bits_of(word), t) % 2 for t in taps], 1)


def sent_mask(steps):
    return np.tile([[True, True], [True, False]], (steps // 2, 1))


def encode(word):
    outputs = encode_unpunctured(word)
    return outputs[sent_mask(len(outputs))]


def best_metrics(soft, word_bits, count=1):
    """The `count` largest correlations of any terminated codewords with the soft bits."""
    full = np.zeros((word_bits + 6, 2))
    full[sent_mask(word_bits + 6)] = soft
    register = np.arange(128)  # the newest input is the highest bit
    signs = 1 - 2 * np.stack([parity(register & 0o133), parity(register & 0o171)], 1)
    metrics = np.full((64, count), -np.inf)
    metrics[0, 0] = 0
    for pair in full:
        extended = metrics[register % 64] + (signs @ pair)[:, None]
        metrics = -np.sort(-extended.reshape(64, 2 * count), axis=1)[:, :count]
    return metrics[0]


def llrs(qam, gains, noise, samples, wanted, known=()):
    """`gains` is [antenna][symbol or 1][terminal]; `known` has (equation, its coded bits)."""
    points = superimposed(qam, gains)
    metrics = -(np.abs(np.asarray(samples, complex)[..., None] - points) ** 2).sum(0) / noise
    labels = np.arange(points.shape[-1])
    for g, bits in known:
        metrics[parity(labels & g) != bits[:, None]] = -np.inf
    sides = [parity(labels & g) == 1 for g in wanted]
    return np.array(
        [logsumexp(metrics[:, ~one], 1) - logsumexp(metrics[:, one], 1) for one in sides]
    )


def squared_gaps(qam, gains):
    """|x_w - x_(w^e)|^2 as [e][w]."""
    points = superimposed(qam, gains)
    labels = np.arange(points.size)
    return np.abs(points - points[labels[:, None] ^ labels]) ** 2


def d_min_of_equations(qam, gains):
    least = squared_gaps(qam, gains).min(1)
    labels = np.arange(least.size)
    return np.array([0] + [least[parity(labels & g) == 1].min() for g in labels[1:]])


def best_least_d_min(values, shares, layers):
    """Tries every choice of equations. `values` is [ap][equation]."""
    options = [itertools.combinations(range(1, 2**layers), share) for share in shares]
    best = -1
    for choice in itertools.product(*options):
        least = min(values[ap][g] for ap, rows in enumerate(choice) for g in rows)
        if least > best and rank(itertools.chain(*choice)) == layers:
            best = least
    return best


def complex_normal(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)
