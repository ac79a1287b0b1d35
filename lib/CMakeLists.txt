# SPDX-License-Identifier: GPL-3.0-or-later
# The core is a library of its own so that no GNU Radio header or symbol can creep into it.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS *.cc)
list(FILTER core_sources EXCLUDE REGEX "/lib/blocks/[^/]*$")
add_library(pnc-core OBJECT ${core_sources})
set_target_properties(pnc-core PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(pnc-core PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(pnc-core PUBLIC hwy::hwy ZLIB::ZLIB fftw3f::fftw3f)
# The kernels keep vectors in arrays, which vectors of unknown length do not allow.
target_compile_definitions(pnc-core PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_compile_options(pnc-core PRIVATE -fno-math-errno -fno-semantic-interposition)

file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-pnc SHARED ${block_sources})
target_include_directories(gnuradio-pnc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-pnc PUBLIC gnuradio::gnuradio-runtime
    PRIVATE pnc-core gnuradio::gnuradio-fft Volk::volk)
target_link_options(gnuradio-pnc PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-Bsymbolic-functions>)

install(TARGETS gnuradio-pnc LIBRARY DESTINATION ${PNC_LIBRARY_DIR})
if(NOT SKBUILD)
    install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE)
endif()
