# SPDX-License-Identifier: GPL-3.0-or-later
"""pnc doctor"""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict

from . import checks, places


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser("pnc doctor", description="Check the installation.")
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object and nothing else"
    )
    args, unknown = parser.parse_known_args(arguments)
    if unknown:
        parser.exit(2, f"pnc: unrecognized arguments: {' '.join(unknown)}\n")
    return report(args.json)


def report(as_json: bool) -> int:
    """Returns 1 if anything is broken."""
    findings = []
    for finding in checks.examine():
        findings.append(finding)
        if not as_json:
            print(f"{finding.status:<7}{finding.name:<15}{finding.found}", flush=True)
            if finding.mend:
                print(f"{'':<7}{'mend':<15}{finding.mend}")
    healthy = all(finding.status != "broken" for finding in findings)
    if as_json:
        blocks = places.grc_blocks()
        result = {
            "ok": healthy,
            "grc_blocks_path": blocks and str(blocks),
            "checks": [asdict(finding) for finding in findings],
        }
        print(json.dumps(result, indent=2))
    return 0 if healthy else 1
