# SPDX-License-Identifier: GPL-3.0-or-later
"""Every setting of a simulation or a node, declared once.

The options, scenario files, JSON, results, recordings and Python's keywords follow from this list.
So do the C++ structs, the handshake and GRC's menus, which cmake/generate.py writes from it. That
runs before anything is installed, so this file imports only the standard library.
"""

from dataclasses import dataclass
from typing import Any, Literal

Owner = Literal["network", "receiver", "channel", "radios"]
"""Who holds a setting: Network, Scheme, Channel or Impairments. Peers must share the network's."""

Kind = Literal["count", "number", "fraction", "choice", "rates", "gains", "file", "function"]


@dataclass(frozen=True)
class Setting:
    name: str
    owner: Owner
    kind: Kind
    default: Any
    """Always allowed. Where it lies outside the limits, it means that the setting is off."""
    label: str
    """For menus and axes."""
    help: str
    limits: tuple[float, float] = (0, 0)
    choices: tuple[Any, ...] = ()
    metavar: str = "N"
    option: str = ""
    """On the command line, if not the name."""
    words: str = ""
    """In messages, if not the name."""
    arguments: str = ""
    """Of the user's function that may be its value. Results hold that function's name."""

    @property
    def key(self) -> str:
        """In scenario files, and after -- on the command line."""
        return (self.option or self.name).replace("_", "-")

    @property
    def spoken(self) -> str:
        return self.words or self.name.replace("_", " ")

    @property
    def is_scalar(self) -> bool:
        return self.kind not in ("gains", "file")

    @property
    def is_native(self) -> bool:
        return self.is_scalar and self.kind != "function"

    @property
    def is_off_by_default(self) -> bool:
        return self.default is None or (
            self.is_scalar
            and not self.choices
            and not self.limits[0] <= self.default <= self.limits[1]
        )


# New settings go at the end of their owner's: the order is that of positional arguments.
# fmt: off
SETTINGS = (
    Setting("terminals", "network", "count", 2, "Terminals",
            "terminals that send at once", (1, 64), metavar="U"),
    Setting("aps", "network", "count", 2, "Access points",
            "access points", (1, 512)),
    Setting("qam", "network", "count", 4, "Modulation",
            "points of the constellation; 2 is BPSK", (2, 64), (2, 4, 16, 64)),
    Setting("layer_bits", "network", "count", 256, "Layer bits",
            "length of a layer with its 32-bit CRC, a multiple of 8", (64, 65536), metavar="BITS"),
    Setting("antennas", "network", "count", 1, "Antennas",
            "antennas of each access point, up to 1024 in all", (1, 16)),
    Setting("code", "network", "choice", "convolutional", "Code",
            "the paper's K=7 code, 5G NR's LDPC, or none",
            choices=("convolutional", "ldpc", "none")),
    Setting("code_rate", "network", "fraction", 2 / 3, "Code rate",
            "1/2, 2/3 or 3/4, or for ldpc any from 1/5 to 8/9", (0.2, 1), metavar="R",
            words="the code rate"),
    Setting("mcs", "network", "rates", None, "MCS",
            "modulation and LDPC rate from 5G NR's table of 0 to 27, in place of the modulation, "
            "the code, its rate and the layer bits: one for all, one for each terminal such as "
            "'3;12;20', or auto to have the central unit choose", (0, 27), metavar="MCS",
            words="the MCS"),
    Setting("symbols", "network", "count", 0, "Symbols",
            "data symbols in a frame, with an MCS; unless given, 1520", (70, 65536)),

    Setting("list_size", "receiver", "count", 1, "List size",
            "paths that the Viterbi decoder tries against the CRC", (1, 64), metavar="L",
            words="the list size"),
    Setting("window", "receiver", "count", 0, "Window",
            "terminals that a receiver treats exactly at once, up to 12 layers; unless given, all "
            "if they fit, and otherwise as many as make 6 layers", (1, 64), metavar="W",
            words="the window"),
    Setting("iterations", "receiver", "count", 20, "Iterations",
            "the most that the LDPC decoder runs", (1, 200)),
    Setting("total_limit", "receiver", "number", 0.0, "Total limit (bits a symbol)",
            "the most that all backhaul links together carry in a frame, both ways and with all "
            "signalling, in bits for each symbol on the air", (1e-3, 1e9), metavar="B",
            words="the total limit"),
    Setting("link_limit", "receiver", "number", 0.0, "Link limit (bits a symbol)",
            "the same for each access point's link", (1e-3, 1e9), metavar="B",
            words="the link limit"),
    Setting("max_rounds", "receiver", "count", None, "Most round trips",
            "the most round trips in a frame, after the access points' reports", (0, 255),
            metavar="R", words="the most round trips"),
    Setting("plan", "receiver", "function", None, "Plan",
            "your own function that divides the limit among the access points' beams, for beams, "
            "planned-iq and planned", metavar="FILE.py:NAME", words="the plan",
            arguments="network, gains, limit"),
    Setting("mcs_rule", "receiver", "function", None, "MCS rule",
            "your own function that chooses each terminal's MCS for a drop, with the MCS auto",
            metavar="FILE.py:NAME", words="the MCS rule", arguments="network, gains"),

    Setting("k_factor", "channel", "number", 0.0, "Rician K",
            "direct over scattered power, linear; 0 is Rayleigh fading", (0, 1e12), metavar="K",
            words="the Rician K factor"),
    Setting("gains_db", "channel", "gains", None, "Mean gains (dB)",
            "mean gain of each link, with a row for each access point, such as '0,-6;-6,0'",
            metavar="LIST"),
    Setting("coefficients", "channel", "file", None, "Coefficients",
            "your own channel, in place of random fading: CSV, .npy, .npz or .mat",
            metavar="FILE", option="channel"),
    Setting("area", "channel", "number", 0.0, "Area's side (m)",
            "drop terminals and access points at random on a square of this side",
            (1, 1e5), metavar="METRES", words="the area's side in metres"),
    Setting("positions", "channel", "file", None, "Positions",
            "a fixed layout: CSV with the columns kind (ap or terminal), x, y and optionally z",
            metavar="FILE"),
    Setting("pilots", "channel", "count", 0, "Pilots",
            "pilot symbols from which the channel is estimated; without them it is known",
            (1, 4096), metavar="P"),
    Setting("fading", "channel", "choice", "none", "3GPP channel",
            "a tapped delay line of TR 38.901, for the OFDM waveforms; d and e have a direct path",
            choices=("none", "tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e")),
    Setting("delay_spread_ns", "channel", "number", 100.0, "RMS delay spread (ns)",
            "RMS delay spread of the tapped delay line", (1, 1e6), metavar="T",
            words="the delay spread in ns"),
    Setting("doppler_hz", "channel", "number", 0.0, "Doppler shift (Hz)",
            "largest Doppler shift of the tapped delay line, whose taps then change within a burst",
            (0, 1e6), metavar="F", words="the Doppler shift in Hz"),
    Setting("drop_gains", "channel", "file", None, "Drop gains",
            "for pilots or power control on your own channel of several drops: each link's mean "
            "power, a matrix for each drop", metavar="FILE"),
    Setting("drop_frames", "channel", "count", 1, "Frames in a drop",
            "frames for which positions, shadowing and all else that is slow hold", (1, 100_000),
            metavar="F", words="the frames in a drop"),
    Setting("coherence", "channel", "count", 0, "Coherence (symbols)",
            "symbols for which the fading holds, with their pilots; unless given, the whole frame",
            (2, 1_000_000), metavar="T", words="the coherence in symbols"),
    Setting("angular_spread", "channel", "number", 0.0, "Angular spread (degrees)",
            "of the paths around each terminal's direction, which correlates an access point's "
            "antennas; unless given, they fade independently", (0.01, 180), metavar="DEGREES",
            words="the angular spread in degrees"),
    Setting("shadowing_distance", "channel", "number", 0.0, "Shadowing distance (m)",
            "between two terminals, at which the correlation of their shadowing has halved; unless "
            "given, it is independent", (0.01, 1e5), metavar="METRES",
            words="the shadowing distance in metres"),
    Setting("power_control", "channel", "number", 0.0, "Power control",
            "the share of their lead in dB that stronger terminals give up; 0 is full power. Or "
            "your own function, as FILE.py:NAME",
            (0, 1), metavar="E", words="the power control", arguments="network, gains"),
    Setting("pilot_rule", "channel", "function", None, "Pilot rule",
            "your own function that gives each terminal its pilot for a drop",
            metavar="FILE.py:NAME", words="the pilot rule", arguments="network, gains, pilots"),

    Setting("clock_ppm", "radios", "number", 0.0, "Clock offset (ppm)",
            "access points are alternately this far slow and fast, in carrier and in sample clock",
            (-100, 100), metavar="PPM", words="the clock offset in ppm"),
    Setting("terminal_offset", "radios", "number", 0.0, "Terminals' offset",
            "from the first terminal's carrier to the last one's, in subcarrier spacings",
            (-0.5, 0.5), metavar="SHARE", words="the terminals' offset in subcarrier spacings"),
    Setting("misalignment", "radios", "number", 0.0, "Misalignment (samples)",
            "each terminal's burst is late by a random time of up to this",
            (0, 32), metavar="SAMPLES", words="the misalignment in samples"),
    Setting("delay_spread", "radios", "count", 0, "Delay spread (samples)",
            "from the first path to the last, which is 10 dB weaker; there is one a sample",
            (0, 32), metavar="SAMPLES", words="the delay spread in samples"),
    Setting("gap", "radios", "count", 0, "Gap (samples)",
            "each burst reaches each access point after a random wait of up to this",
            (0, 100_000), metavar="SAMPLES", words="the gap in samples"),
    Setting("dc_offset", "radios", "number", 0.0, "DC offset",
            "at each access point, against its mean amplitude",
            (0, 1000), metavar="RATIO", words="the DC offset"),
    Setting("adc_bits", "radios", "count", 0, "ADC bits",
            "round each access point's I and Q to this many bits",
            (2, 16), metavar="BITS", words="the ADC's bits"),
    Setting("gain_range_db", "radios", "number", 0.0, "Gain range (dB)",
            "the last access point's samples are this much weaker than the first one's",
            (0, 200), metavar="DB", words="the gain range in dB"),
    Setting("sample_rate", "radios", "number", 2e6, "Sample rate (Hz)",
            "of the waveform", (1e3, 1e10), metavar="HZ", words="the sample rate in Hz"),
    Setting("frequency", "radios", "number", 2.4e9, "Frequency (Hz)",
            "of the carrier, which turns a clock offset into a frequency offset",
            (0, 1e12), metavar="HZ", words="the frequency in Hz"),
)
# fmt: on

LIMITS = ("total_limit", "link_limit")
SET_BY_MCS = ("qam", "layer_bits", "code", "code_rate")
FOLLOW_MCS = (*SET_BY_MCS, "symbols")
BY_NAME = {setting.name: setting for setting in SETTINGS}
FUNCTIONS = tuple(setting.name for setting in SETTINGS if setting.arguments)


def settings_of(*owners: Owner) -> tuple[Setting, ...]:
    return tuple(setting for setting in SETTINGS if setting.owner in owners)
