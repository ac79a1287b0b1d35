# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
import reference
from gnuradio import blocks, fec, gr, pnc
from gnuradio.pnc import _native
from hypothesis import given
from hypothesis import strategies as st


def pad(rows):
    rows = np.atleast_2d(rows)
    return np.pad(rows, ((0, 0), (0, -rows.shape[1] % 32))).astype(np.int8)


def noisy_words(network, count, deviation, seed):
    rng = np.random.default_rng(seed)
    words = [rng.bytes(network.layer_bits // 8) for _ in range(count)]
    signs = 1 - 2 * np.array([reference.encode(word) for word in words])
    return words, np.clip(
        np.round(30 * (signs + deviation * rng.normal(size=signs.shape))), -127, 127
    )


def correlation(word, soft):
    return (1 - 2 * reference.encode(word)) @ soft


def test_default_frame_has_393_symbols():
    assert pnc.Network().symbols == 393


@given(st.binary(min_size=8, max_size=70))
def test_encoder_matches_convolution(word):
    network = pnc.Network(layer_bits=8 * len(word))
    coded = reference.bits_of(_native.Code(network.layer_bits).encode(word))
    assert np.array_equal(coded[: network.symbols], reference.encode(word))
    assert not coded[network.symbols :].any()


@pytest.mark.parametrize(("layer_bits", "count"), [(64, 1), (72, 17), (80, 35), (256, 9)])
def test_viterbi_finds_the_likeliest_word(vector_target, layer_bits, count):
    network = pnc.Network(layer_bits=layer_bits)
    words, soft = noisy_words(network, count, 1.0, layer_bits)
    decoded = _native.Code(network.layer_bits).decode(pad(soft))
    assert list(map(bytes, decoded)) != words
    for word, row in zip(decoded, soft, strict=True):
        assert correlation(word, row) == reference.best_metrics(row, layer_bits)[0]


@pytest.mark.parametrize("level", [1, 3, 127])
def test_a_word_decodes_alike_alone_and_in_a_batch(vector_target, level):
    """Small levels make many ties."""
    network = pnc.Network(layer_bits=200)
    soft = pad(np.random.default_rng(level).integers(-level, level + 1, (32, network.symbols)))
    code = _native.Code(network.layer_bits)
    alone = [code.decode(row[None])[0] for row in soft]
    assert np.array_equal(alone, code.decode(soft))


@pytest.mark.parametrize("copies", [1, 32])
def test_viterbi_metrics_do_not_overflow(vector_target, copies):
    network = pnc.Network(layer_bits=2048)
    rng = np.random.default_rng(1)
    clean = 127 * (1 - 2 * reference.encode(rng.bytes(256)))
    for soft in (clean, rng.choice([-127, 127], network.symbols), np.full(network.symbols, -127)):
        word = _native.Code(network.layer_bits).decode(pad([soft] * copies))[-1]
        assert correlation(word, soft) == reference.best_metrics(soft, 2048)[0]


def test_viterbi_agrees_with_gnu_radio():
    network = pnc.Network()
    words, soft = noisy_words(network, 200, 0.5, 2)
    symbols = np.full((len(words), 262, 2), 128)
    symbols[:, reference.sent_mask(262)] = 128 - soft
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    decoder = fec.decoder(fec.cc_decoder.make(256, 7, 2, [109, 79], 0, 0, fec.CC_TERMINATED), 1, 1)
    graph.connect(blocks.vector_source_b(symbols.ravel().tolist() + [128] * 2048), decoder, sink)
    graph.run()
    theirs = np.packbits(np.reshape(sink.data()[: 200 * 256], (200, 256)), 1, bitorder="little")
    ours = _native.Code(network.layer_bits).decode(pad(soft))
    assert (ours == theirs).all(1).sum() >= 190
    right = [
        sum(bytes(w) == sent for w, sent in zip(d, words, strict=True)) for d in (ours, theirs)
    ]
    assert right[0] >= right[1] - 1 > 150


@pytest.mark.parametrize("seed", range(4))
def test_list_decoder_gives_the_likeliest_words_in_order(seed):
    network = pnc.Network(layer_bits=64 + 8 * seed)
    _, (soft,) = noisy_words(network, 1, 0.9, seed)
    paths = _native.Code(network.layer_bits).list_paths(pad(soft), 24)
    assert len(set(paths)) == 24
    expected = reference.best_metrics(soft, network.layer_bits, 24)
    assert [correlation(path, soft) for path in paths] == expected.tolist()


def test_soft_bits_are_rounded_and_clipped(vector_target):
    llrs = np.linspace(-60, 60, 1024, dtype=np.float32)
    assert np.array_equal(_native.quantise_llrs(llrs), np.clip(np.round(8 * llrs), -127, 127))
