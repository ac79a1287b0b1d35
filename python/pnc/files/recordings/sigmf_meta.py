# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's metadata and collections.

The sigmf package writes our metadata, but does not read them. It unpacks archives into memory,
takes one recording from each, and refuses data that were cut after their checksum was made.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ...settings.checks import whole_number
from ..channels.limits import MAX_ANTENNAS
from .formats import SampleFormat
from .recording import TO_THE_END, Recording, Stretches, hertz
from .settings import Settings
from .storage import MAX_MEMBERS, Storage

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
_MAX_COUNT = (1 << 63) - 1


def _document(text: bytes, top: str) -> dict[str, Any]:
    try:
        try:
            document = json.loads(text)
        except UnicodeDecodeError:  # a description from an editor on Windows
            document = json.loads(text.decode("cp1252"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not JSON in UTF-8: {error}") from error
    if not (isinstance(document, dict) and isinstance(document.get(top), dict)):
        raise ValueError(f'it has no "{top}" object, so it is not SigMF')
    return document


def stream_names(text: bytes) -> list[str]:
    """The recordings that a collection lists, without their suffix."""
    streams = _document(text, "collection")["collection"].get("core:streams")
    if not (isinstance(streams, list) and 0 < len(streams) <= MAX_MEMBERS):
        raise ValueError(f"its core:streams must list 1 to {MAX_MEMBERS} recordings")
    names = []
    for stream in streams:
        name = stream.get("name") if isinstance(stream, dict) else stream
        name = name[0] if isinstance(name, list) and name else name  # once a name and a hash
        if not (isinstance(name, str) and name and name.isprintable()):
            raise ValueError(f"its core:streams must name recordings, not {name!r}")
        names.append(name.removesuffix(META))
    return names


def open_described(text: bytes, stem: str, beside: Callable[[str], Storage]) -> Recording:
    """`beside` finds a file by its name, in the folder of the metadata."""
    document = _document(text, "global")
    keys = document["global"]
    captures = document.get("captures")
    captures = [c for c in captures if isinstance(c, dict)] if isinstance(captures, list) else []
    sample_format, antennas = _format(keys)
    rate = keys.get("core:sample_rate")
    if rate is not None and not hertz(rate):
        raise ValueError(f"its core:sample_rate must be a positive number, not {rate!r}")
    frequency = next(filter(None, (hertz(c.get("core:frequency")) for c in captures)), None)
    settings = Settings._from_keys(keys)
    sizes = _stretches(captures, _count(keys, "core:offset"), sample_format.size * antennas)
    data = _dataset(keys, stem, beside)
    end = None if data.size is None else data.size - _count(keys, "core:trailing_bytes")
    return Recording(
        data, sample_format, Stretches(sizes, end), settings, rate, frequency, antennas
    )


def _count(keys: dict[str, Any], name: str) -> int:
    return whole_number(f"its {name}", keys.get(name) or 0, 0, _MAX_COUNT)


def _format(keys: dict[str, Any]) -> tuple[SampleFormat, int]:
    """Also the number of antennas."""
    datatype, channels = keys.get("core:datatype"), keys.get("core:num_channels", 1)
    name = datatype if isinstance(datatype, str) else ""
    if name.startswith("r") and isinstance(channels, int) and channels % 2 == 0:
        name, channels = "c" + name[1:], channels // 2  # as sigmf_convert describes a WAV file
    if not (sample_format := SampleFormat.named(name)):
        raise ValueError(
            f"its core:datatype is {datatype!r}; it must be complex, such as "
            "cf32_le, ci16_le, ci8 or cu8"
        )
    return sample_format, whole_number("its core:num_channels", channels, 1, MAX_ANTENNAS)


def _dataset(keys: dict[str, Any], stem: str, beside: Callable[[str], Storage]) -> Storage:
    name = keys.get("core:dataset")
    if name is None:
        name = stem + DATA
    elif not isinstance(name, str) or Path(name).name != name or "\0" in name:
        raise ValueError(f"its core:dataset must be a file name, not {name!r}")
    try:
        return beside(name)
    except ValueError as error:
        if keys.get("core:metadata_only") is True:
            raise ValueError("it is marked core:metadata_only, and has no samples") from error
        raise ValueError(f"its samples should be in {name}, but {error}") from error


def _stretches(
    captures: list[dict[str, Any]], offset: int, size: int
) -> tuple[tuple[int, int], ...]:
    """The samples between the headers that other formats put before each capture."""
    if not any(capture.get("core:header_bytes") for capture in captures):
        return Stretches().sizes
    starts = [_count(capture, "core:sample_start") for capture in captures]
    # SigMF counts from core:offset, but some writers count from the start of the file.
    first = offset if min(starts) >= offset else 0
    headers = {0: 0}
    for start, capture in zip(starts, captures, strict=True):
        place = (start - first) * size
        headers[place] = headers.get(place, 0) + _count(capture, "core:header_bytes")
    places = sorted(headers)
    return tuple(
        (headers[place], max(0, end - place))
        for place, end in zip(places, [*places[1:], TO_THE_END], strict=True)
    )
