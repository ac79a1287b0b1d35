#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Prints the Python that can import GNU Radio. The first on PATH is often pyenv's or conda's.
beside=$(dirname "$(command -v gnuradio-config-info || echo /usr/bin/none)")
for python in "$beside/python3" /usr/bin/python3 python3; do
    "$python" -c 'import sys, gnuradio.gr; print(sys.executable)' 2>/dev/null && exit
done
exit 1
