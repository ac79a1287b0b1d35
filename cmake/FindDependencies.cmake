# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, the Python that can import it, and where this module's files go.
if(NOT PYTHON_EXECUTABLE)
    execute_process(COMMAND sh ${CMAKE_CURRENT_LIST_DIR}/find_python.sh
        OUTPUT_VARIABLE found OUTPUT_STRIP_TRAILING_WHITESPACE)
    if(NOT found)
        message(FATAL_ERROR "No Python here can import gnuradio. Install GNU Radio 3.10, "
            "or name its Python with -DPYTHON_EXECUTABLE=...")
    endif()
    set(PYTHON_EXECUTABLE ${found} CACHE FILEPATH "The Python that imports gnuradio")
endif()

find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(hwy 1.0 REQUIRED CONFIG)
find_package(ZLIB REQUIRED)
find_package(FFTW3f REQUIRED) # with the module that GNU Radio installs

# Another pybind11 compiles, then fails at import with an unknown base type.
get_filename_component(gnuradio_prefix ${Gnuradio_DIR}/../../.. ABSOLUTE)
find_package(pybind11 CONFIG NO_DEFAULT_PATH QUIET PATHS ${gnuradio_prefix} ${gnuradio_prefix}/..)
find_package(pybind11 CONFIG REQUIRED)

if(SKBUILD)
    set(PNC_PYTHON_DIR gnuradio/pnc)
    set(PNC_LIBRARY_DIR gnuradio/pnc)
    set(PNC_GRC_DIR ${SKBUILD_DATA_DIR}/share/gnuradio/grc/blocks)
else()
    set(PNC_PYTHON_DIR ${GR_PYTHON_DIR}/gnuradio/pnc)
    set(PNC_LIBRARY_DIR ${CMAKE_INSTALL_LIBDIR})
    set(PNC_GRC_DIR ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
endif()
