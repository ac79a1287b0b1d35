#!/bin/sh
# SPDX-License-Identifier: GPL-3.0-or-later
# Prints the Python that can import GNU Radio. The first on PATH is often pyenv's or conda's.
beside=$(dirname "$(command -v gnuradio-config-info || echo /usr/bin/none)")
# First without the environment, where pip's isolated builds hide the system's packages.
for flag in -I -B; do
    for python in "$beside/python3" /usr/bin/python3 python3; do
        "$python" $flag -c 'import sys, gnuradio.gr; print(sys.executable)' 2>/dev/null && exit
    done
done
exit 1
