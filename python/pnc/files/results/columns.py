# SPDX-License-Identifier: GPL-3.0-or-later
"""The columns of a sweep's results. Those of users' parameters come after them."""

from ...settings.declared import SETTINGS

SUMS = (
    "frames",
    "outages",
    "dropped",
    "undetected_errors",
    "user_bits",
    "backhaul_payload_bits",
    "backhaul_total_bits",
    "round_trips",
)
PEAKS = ("peak_payload_bits", "peak_round_trips")
PACKET_SUMS = ("packets_lost", "packets_lost_squares")
DROP_SUMS = ("drop_outage_squares", "drop_loss_squares")
TERMINAL_SUMS = ("terminal_losses", "drop_terminal_squares")
LOAD_PEAKS = ("peak_total_bits", "peak_link_total_bits")
BIT_SUMS = ("delivered_bits", "drop_bit_squares")
PACKET_COUNTS = ("packet_frames", *PACKET_SUMS, "peak_link_bits")
DROP_COUNTS = (*DROP_SUMS, "drop_terminal_squares", "drop_histogram")
# Those of version 1, which keep their places.
FIRST_COLUMNS = tuple(dict.fromkeys((
    "terminals", "aps", "qam", "scheme", "snr_db", "ebn0_db", "frames", "outages", "outage",
    "ci_low", "ci_high", "undetected_errors", "backhaul_payload", "backhaul_total",
    *SUMS, *PEAKS, "seconds", "complete",
    "layer_bits", "seed", "channel", "waveform", "table", "list_size", "edition", "version",
)))  # fmt: skip
COLUMNS = tuple(dict.fromkeys((
    *FIRST_COLUMNS, "packets_lost", "packet_loss", "loss_ci_low", "loss_ci_high",
    "goodput", "goodput_ci_low", "goodput_ci_high", "terminal_losses", *PACKET_COUNTS, "source",
    *(setting.name for setting in SETTINGS if setting.is_scalar), "check",
    "goodput_p5", "goodput_median", *DROP_COUNTS,
    "backhaul_per_symbol", "peak_total_per_symbol", "peak_link_per_symbol", *LOAD_PEAKS,
    "latency_mean", "latency_p99", "latencies", *BIT_SUMS, "goodput_histogram", "parameters",
)))  # fmt: skip
