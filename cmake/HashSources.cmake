# SPDX-License-Identifier: GPL-3.0-or-later
# cmake -DROOT=... -DOUT=... -P HashSources.cmake writes one hash of all that can change a count.
# A cluster's workers are compared by it.
set(patterns)
foreach(folder include lib python)
    foreach(suffix h cc py)
        list(APPEND patterns ${ROOT}/${folder}/*.${suffix})
    endforeach()
endforeach()
file(GLOB_RECURSE sources RELATIVE ${ROOT} ${patterns})
list(FILTER sources EXCLUDE REGEX "(^|/)\\.") # editors' own files
list(SORT sources)
set(hashes)
foreach(source ${sources})
    file(SHA256 ${ROOT}/${source} hash)
    string(APPEND hashes ${hash})
endforeach()
string(SHA256 hash "${hashes}")
file(WRITE ${OUT} "${hash}\n")
