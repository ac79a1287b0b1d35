# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps a running sweep's counts on disk, and takes them up again."""

import fcntl
import os
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any, NoReturn

from ...settings.declared import BY_NAME
from ...settings.names import setting_text, value_text
from ..disk import StrPath, check_writable, replacing, writing
from .columns import COLUMNS, FIRST_COLUMNS
from .point import Point, edition_of
from .results_file import read_points, write_points
from .rounding import unrounded, with_values

_OF_A_SCHEME = ("table", "source")
_OWNERS = {"network": "a network with ", "channel": "a channel with ", "radios": "a waveform with "}
_ADVICE = "choose another output file"


class OtherResults(ValueError):
    """A file's counts are not those that this sweep would give."""


class Checkpoint:
    """A results file. Points that this sweep does not ask for stay in it as they are."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._points: dict[tuple[Any, ...], Point] = {}
        if path.is_file() and path.stat().st_size:
            try:
                points, columns = read_points(path)
            except ValueError as error:
                raise ValueError(f"{error}; {_ADVICE}") from error
            self._points = {point._key(): point for point in points}
            known = {*COLUMNS, *(name.lower() for point in points for name, _ in point.parameters)}
            # A file may lack the columns of later settings, which then have their defaults.
            if (
                not set(FIRST_COLUMNS) <= set(columns) <= known
                or len(self._points) != len(points)
                or _has_notes(path, len(points))
            ):
                raise ValueError(f"{path} was edited or was not written by a sweep; {_ADVICE}")
        self._saved = self._points

    def admit(self, points: list[Point], swept: Collection[str] = ()) -> None:
        """Refuses a file that was made with other settings than these points have.

        Settings may differ that are `swept` now, or that vary here or in the file. Users'
        functions and parameters may differ as schemes do.
        """
        values = unrounded(self.points, points)
        self.amend(lambda point: with_values(point, values))
        stored = self.points
        for point in stored:
            if not 1 <= point.edition <= edition_of(point):
                self.refuse(f"edition {point.edition}, not {edition_of(point)}")
        free = {"scheme", "snr_db", *_OF_A_SCHEME, *swept, *_varying(stored), *_varying(points)}
        free |= {name for point in (*stored, *points) for name in point._own}
        for point in {point._key("snr_db"): point for point in points}.values() if stored else ():
            self._check_shared(stored[0], point, free)
            self._check_scheme(stored, point)

    def set_aside_outdated(
        self, wanted: list[Point], is_finished: Callable[[int, Point], bool]
    ) -> None:
        """Counts of an earlier edition are never added to, so unfinished points start again.

        `is_finished` gets a place in `wanted`, and the point that is stored for it.
        """
        pairs = ((point, self._points.get(point._key(), point)) for point in wanted)
        old = {
            i: stored for i, (fresh, stored) in enumerate(pairs) if stored.edition < fresh.edition
        }
        kept = [point for i, point in old.items() if is_finished(i, point)]
        outdated = [point for point in old.values() if point not in kept]
        if kept:
            warnings.warn(
                f"{self._differs(kept)}. Its finished points stay as they are; to measure them "
                f"again, {_ADVICE}",
                stacklevel=3,
            )
        if not outdated:
            return
        stem, suffix = self.path.stem[:200], self.path.suffix
        names = (self.path.with_name(f"{stem}.earlier-{n}{suffix}") for n in count(1))
        copy = next(name for name in names if not name.exists())
        with replacing(copy) as temporary:
            temporary.write_bytes(self.path.read_bytes())
        for point in outdated:
            del self._points[point._key()]
        warnings.warn(
            f"{self._differs(outdated)}. Its unfinished points start again; the old file is kept "
            f"as {copy.name}",
            stacklevel=3,
        )

    def _differs(self, points: list[Point]) -> str:
        schemes = ", ".join(dict.fromkeys(point.scheme for point in points))
        return f"this release gives {schemes} other counts than the one that wrote {self.path}"

    @property
    def points(self) -> list[Point]:
        return list(self._points.values())

    def amend(self, change: Callable[[Point], Point]) -> None:
        """Until the next save, in memory only. A point that would become another's twin stays."""
        amended: dict[tuple[Any, ...], Point] = {}
        for key, point in self._points.items():
            new = change(point)
            is_taken = new._key() != key and (new._key() in self._points or new._key() in amended)
            amended |= {key: point} if is_taken else {new._key(): new}
        self._points = amended

    def refuse(self, difference: str) -> NoReturn:
        raise OtherResults(f"{self.path} has results for {difference}; {_ADVICE}")

    def _check_shared(self, stored: Point, fresh: Point, free: Collection[str]) -> None:
        for name, value in stored.settings.items():
            if name not in free and value != fresh.settings[name]:
                owner = _OWNERS.get(BY_NAME[name].owner, "") if name in BY_NAME else ""
                wanted = value_text(name, fresh.settings[name])
                self.refuse(f"{owner}{setting_text(name, value)}, not {wanted}")

    def _check_scheme(self, stored: list[Point], fresh: Point) -> None:
        same = [p for p in stored if (p.scheme, p.network.qam) == (fresh.scheme, fresh.network.qam)]
        tables = {point.table for point in same} - {"none"}
        if tables and fresh.table not in {*tables, "none"}:
            self.refuse(f"table {min(tables)}, not {fresh.table}")

    def stored(self, fresh: Point, most_frames: int | None) -> Point:
        stored = self._points.get(fresh._key(), fresh)
        if most_frames is not None and stored.frames > most_frames:
            raise ValueError(
                f"{self.path} has {stored.frames} frames for {stored.scheme} at "
                f"{stored.snr_db:g} dB, more than {most_frames}; {_ADVICE}"
            )
        return stored

    def save(self, points: list[Point]) -> None:
        merged = self._points | {point._key(): point for point in points if point.frames}
        if merged != self._saved:
            every = (*self._points.values(), *points)
            curves = {
                key: i for i, key in enumerate(dict.fromkeys(p._key("snr_db") for p in every))
            }
            order = sorted(merged.values(), key=lambda p: (curves[p._key("snr_db")], p.snr_db))
            write_points(self.path, order)
            self._points = self._saved = merged


def _varying(points: list[Point]) -> set[str]:
    first = points[0].settings if points else {}
    return {name for name, value in first.items() if any(p.settings[name] != value for p in points)}


def _has_notes(path: Path, points: int) -> bool:
    """A title or a comment, which writing the file again would lose."""
    lines = path.read_bytes().replace(b"\0", b"").splitlines()
    return sum(bool(line.strip(b' \t,;"\x1a')) for line in lines) > points + 1


@contextmanager
def open_checkpoint(path: StrPath) -> Iterator[Checkpoint]:
    """Holds a lock, since two sweeps on one file would undo each other's work."""
    check_writable(path)
    if Path(path).exists() and not Path(path).is_file():
        raise ValueError(f"cannot keep results in {path}: it is not a regular file")
    target = Path(path).resolve()
    lock_path = target.with_name(f".{target.name[:200]}.lock")
    with writing(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        lock = lock_path.open("w")
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have removed the file between the open and the lock.
            held = os.path.samestat(os.fstat(lock.fileno()), lock_path.stat())
        except (BlockingIOError, FileNotFoundError):
            held = False
        except OSError:  # some cluster file systems have no locks
            held = True
        if not held:
            raise ValueError(f"another sweep is writing {path}")
        try:
            yield Checkpoint(Path(path))
        finally:
            lock_path.unlink(missing_ok=True)
