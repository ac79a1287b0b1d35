# SPDX-License-Identifier: GPL-3.0-or-later
"""CURVE key files. docs/reference/files.md gives the format."""

import codecs
import os
import re
from contextlib import ExitStack
from pathlib import Path

import zmq
from zmq.utils import z85

from .disk import StrPath, check_writable, read_bytes, writing

_VERSION = "1"
_MAX_BYTES = 1 << 20
_KEY = re.compile(r"""["']?pnc-(public|secret)-(\d{1,9}):([^\s"',;#]*)""")


def generate(name: StrPath) -> tuple[Path, Path]:
    """Writes NAME.key, which only its owner can read, and NAME.pub. Replaces neither."""
    stem = re.sub(r"\.(key|pub)$", "", os.fspath(name))
    if os.path.basename(stem) in ("", ".", ".."):
        raise ValueError(f"give the key a name, such as {os.path.join(stem, 'cpu')}")
    secret_path, public_path = Path(stem + ".key"), Path(stem + ".pub")
    for path in (secret_path, public_path):
        if os.path.lexists(path):
            raise ValueError(f"{path} exists; remove it first, or choose another name")
        check_writable(path)
    require_curve()
    public, secret = zmq.curve_keypair()
    label = re.sub(r"[^\w.-]", "_", secret_path.stem)
    with ExitStack() as undo:  # half a pair would be of no use, and would block the next attempt
        for path, kind, key, mode in (
            (secret_path, "secret", secret, 0o600),
            (public_path, "public", public, 0o644),
        ):
            with writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "wb") as file:
                    undo.callback(path.unlink)
                    file.write(f"pnc-{kind}-{_VERSION}:{z85.decode(key).hex()} {label}\n".encode())
        undo.pop_all()
    return secret_path, public_path


def require_curve() -> None:
    if not zmq.has("curve"):
        raise ValueError("this ZeroMQ was built without CURVE; install one that has it")


def read_all(path: StrPath, kind: str) -> list[bytes]:
    """The keys, of 32 bytes each, in a file of `kind` "public" or "secret"."""
    keys = []
    for number, line in enumerate(_lines(read_bytes(path, "key file", _MAX_BYTES)), 1):
        if not line or line.startswith("#"):
            continue
        # The line is never quoted back, since it may be a secret.
        where = f"line {number} of {path}"
        match = _KEY.match(line)
        if not match:
            raise ValueError(f"{where} is not a key from pnc keygen; comments begin with #")
        if match[1] != kind:
            wanted = ".key" if kind == "secret" else ".pub"
            raise ValueError(f"{where} is a {match[1]} key; this needs a {kind} one ({wanted})")
        if match[2] != _VERSION:
            raise ValueError(f"{where} has version {match[2]}; this release reads {_VERSION}")
        if not re.fullmatch(r"[0-9a-fA-F]{64}", match[3]):
            raise ValueError(f"{where} is damaged: a key has 64 hexadecimal digits")
        if _KEY.search(line[match.end() :].partition("#")[0]):
            raise ValueError(f"{where} has two keys; give each its own line")
        keys.append(bytes.fromhex(match[3]))
    if not keys:
        raise ValueError(f"{path} has no key in it")
    return keys


def read_one(path: StrPath, kind: str) -> bytes:
    keys = set(read_all(path, kind))
    if len(keys) > 1:
        raise ValueError(f"{path} has {len(keys)} keys; this needs a file with one")
    return keys.pop()


def _lines(data: bytes) -> list[str]:
    """Keys are ASCII, so the encoding of the labels beside them does not matter."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8", "replace")
    # Files that were joined keep their byte-order marks.
    return [line.strip() for line in re.split(r"\r\n?|\n", re.sub("[\ufeff\u200b\x1a]", "", text))]
