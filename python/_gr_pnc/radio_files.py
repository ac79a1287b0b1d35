# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that USB radios need. No device is opened or looked for.

None of these findings is a fault, since most users have no radio.
"""

import grp
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .findings import IN_CONDA, Finding

RULE_FOLDERS = [Path(top, "udev/rules.d") for top in ("/etc", "/run", "/usr/lib", "/lib")]
_FIRMWARE = "usrp_b200_fw.hex"
_IMAGES = [f"usrp_{model}_fpga.bin" for model in ("b200", "b210", "b200mini", "b205mini")]


class _Usb(NamedTuple):
    radio: str
    vendor: str
    product: str
    debian: str
    """The package that brings its udev rule."""


_USRPS = (
    _Usb("B200 or B210", "2500", "0020", "uhd-host"),
    _Usb("B200mini", "2500", "0021", "uhd-host"),
    _Usb("B205mini", "2500", "0022", "uhd-host"),
)
_SOAPY = {
    "hackrf": _Usb("HackRF", "1d50", "6089", "libhackrf0"),
    "rtlsdr": _Usb("RTL-SDR", "0bda", "2838", "librtlsdr0"),
}


def examine() -> Iterator[Finding]:
    yield _usrp_images()
    yield _access("usrp", _USRPS)
    for driver, usb in _SOAPY.items():
        if module := _soapy_module(driver):
            yield Finding(f"{driver} driver", "ok", str(module))
            yield _access(driver, [usb])
        else:
            mend = f"{'conda ' * IN_CONDA}install soapysdr-module-{driver}"
            yield Finding(f"{driver} driver", "note", f"none, so no {usb.radio} can open", mend)


def _images_folder() -> Path | None:
    """UHD is asked if it can be, since distributions move the folder."""
    with suppress(OSError, subprocess.SubprocessError):
        answer = subprocess.check_output(
            ["uhd_config_info", "--images-dir"], stderr=subprocess.DEVNULL, timeout=30
        )
        if match := re.search(r"Images directory: (.*)", os.fsdecode(answer)):
            return Path(match[1]) if match[1] else None
    folders = [*_paths_in("UHD_IMAGES_DIR"), Path(sys.base_prefix, "share/uhd/images")]
    return next(filter(os.path.isdir, folders), None)


def _usrp_images() -> Finding:
    folder = _images_folder()
    missing = [
        name for name in (_FIRMWARE, *_IMAGES) if not (folder and _has_content(folder / name))
    ]
    if not missing:
        return Finding("usrp images", "ok", str(folder))
    mend = f"{'' if IN_CONDA else 'sudo '}uhd_images_downloader -t b2xx"
    if not shutil.which("uhd_images_downloader"):
        mend = f"{'conda install uhd' if IN_CONDA else 'install uhd-host'}, and run: {mend}"
    mend += ". If this line stays, set UHD_IMAGES_DIR to the folder that it filled"
    found = f"{folder} lacks {', '.join(missing)}" if folder else "none, so no B2xx USRP can open"
    return Finding("usrp images", "note", found, mend)


def _has_content(path: Path) -> bool:
    return os.access(path, os.R_OK) and path.stat().st_size > 0


def _paths_in(variable: str) -> list[Path]:
    return [Path(path) for path in os.environ.get(variable, "").split(os.pathsep) if path]


def _soapy_module(driver: str) -> Path | None:
    root = os.environ.get("SOAPY_SDR_ROOT")
    prefixes = [root] if root else [sys.base_prefix, "/usr/local"]
    folders = _paths_in("SOAPY_SDR_PLUGIN_PATH")
    for pattern in ("lib*/SoapySDR/modules*", "lib/*/SoapySDR/modules*"):
        folders += [folder for prefix in prefixes for folder in Path(prefix).glob(pattern)]
    modules = (module for folder in folders for module in folder.glob("*.so"))
    return next((module for module in modules if driver in module.name.lower()), None)


def _rules() -> Iterator[tuple[Path, str]]:
    """As for udev, a file hides those of its name in later folders."""
    files = {path.name: path for folder in RULE_FOLDERS[::-1] for path in folder.glob("*.rules")}
    for path in files.values():
        with suppress(OSError):
            lines = path.read_text(errors="replace").replace("\\\n", "").splitlines()
            yield from ((path, line) for line in lines if not line.lstrip().startswith("#"))


def _covers(rule: str, usb: _Usb) -> bool:
    vendor, product = (
        re.search(rf'id{key}}}\s*==\s*"(.*?)"', rule) for key in ("Vendor", "Product")
    )
    return bool(vendor and usb.vendor in vendor[1] and (not product or usb.product in product[1]))


def _access(name: str, models: Sequence[_Usb]) -> Finding:
    """Whether udev lets this user open the radios, of which the first is the usual one."""
    name, usual, rules = f"{name} access", models[0], list(_rules())
    found = {usb: next((r for r in rules if _covers(r[1], usb)), None) for usb in models}
    if not (first := found[usual]):
        mend = (
            f"install the system's {usual.debian}, or give USB {usual.vendor}:{usual.product} a "
            "rule in /etc/udev/rules.d; then plug the radio in again"
        )
        return Finding(name, "note", f"no udev rule, so only root can open a {usual.radio}", mend)
    path, rule = first
    group = re.search(r'GROUP:?="(.*?)"', rule)
    if group and not re.search(r'MODE:?="\d*[67]"', rule) and not _is_member(group[1]):
        mend = f"sudo usermod -aG {group[1]} $USER, and log in again"
        return Finding(
            name, "note", f"{path} admits the group {group[1]}, and you are not in it", mend
        )
    others = [f"{usb.radio} ({usb.vendor}:{usb.product})" for usb in models if not found[usb]]
    return Finding(name, "ok", f"{path}" + f", but not for a {' or '.join(others)}" * bool(others))


def _is_member(group: str) -> bool:
    try:
        return os.geteuid() == 0 or grp.getgrnam(group).gr_gid in (os.getegid(), *os.getgroups())
    except KeyError:
        return False
