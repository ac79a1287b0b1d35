# SPDX-License-Identifier: GPL-3.0-or-later
# Removes what the last install from this build folder wrote.
if(NOT EXISTS install_manifest.txt)
    message(FATAL_ERROR "Nothing has been installed from this folder.")
endif()
file(STRINGS install_manifest.txt installed ENCODING UTF-8)
foreach(path IN LISTS installed)
    file(REMOVE "$ENV{DESTDIR}${path}")
    # An empty folder would still import, as a package with nothing in it.
    if(path MATCHES "^(.*/(gnuradio/pnc|_gr_pnc))/__init__\\.py$")
        list(APPEND packages "$ENV{DESTDIR}${CMAKE_MATCH_1}")
    endif()
endforeach()
foreach(package IN LISTS packages)
    file(REMOVE_RECURSE "${package}")
endforeach()
