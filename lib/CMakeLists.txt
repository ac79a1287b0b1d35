# SPDX-License-Identifier: GPL-3.0-or-later
# The core is a library of its own so that no GNU Radio header or symbol can creep into it.
file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS *.cc)
list(FILTER core_sources EXCLUDE REGEX "/lib/blocks/[^/]*$")
add_library(pnc-core OBJECT ${core_sources})
set_target_properties(pnc-core PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_include_directories(pnc-core PUBLIC
    . ${PROJECT_SOURCE_DIR}/include ${PNC_GENERATED_DIR}/include)
target_link_libraries(pnc-core PUBLIC hwy::hwy ZLIB::ZLIB fftw3f::fftw3f PRIVATE Eigen3::Eigen)
# The kernels keep vectors in arrays, which vectors of unknown length do not allow. Each target
# takes as long to compile, so SSSE3 is left out, and what lacks SSE4 or AES gets scalar code.
target_compile_definitions(pnc-core PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_compile_options(pnc-core PRIVATE -fno-math-errno
    $<$<PLATFORM_ID:Linux>:-fno-semantic-interposition>)
compile_by_folder(pnc-core ${core_sources})
# Each kernel includes itself once for each instruction set.
file(GLOB kernel_sources kernels/*.cc)
set_source_files_properties(${kernel_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Every arm64 has NEON, so there is nothing to choose at run time. Highway's NEON target also
# names the crypto extension, and GCC cannot inline it into implicit constructors unless the whole
# file has that too. No kernel uses those instructions, which a Raspberry Pi 4 lacks.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL aarch64)
    set_source_files_properties(${kernel_sources} PROPERTIES
        COMPILE_OPTIONS "-DHWY_COMPILE_ONLY_STATIC;-march=armv8-a+crypto")
endif()
if(PNC_CORE_ONLY)
    return()
endif()

file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(gnuradio-pnc SHARED ${block_sources})
target_include_directories(gnuradio-pnc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<BUILD_INTERFACE:${PNC_GENERATED_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-pnc PUBLIC gnuradio::gnuradio-runtime
    PRIVATE pnc-core gnuradio::gnuradio-fft Volk::volk)
target_link_options(gnuradio-pnc PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-Bsymbolic-functions>)
target_compile_features(gnuradio-pnc INTERFACE cxx_std_17)
compile_by_folder(gnuradio-pnc ${block_sources})

install(TARGETS gnuradio-pnc EXPORT targets LIBRARY DESTINATION ${PNC_LIBRARY_DIR})
if(SKBUILD) # a wheel is for Python only, and cannot hold links
    return()
endif()

set_target_properties(gnuradio-pnc PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ ${PNC_GENERATED_DIR}/include/ TYPE INCLUDE)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-pnc)
install(EXPORT targets NAMESPACE gnuradio:: FILE gnuradio-pncTargets.cmake DESTINATION ${package_dir})
include(CMakePackageConfigHelpers)
write_basic_package_version_file(gnuradio-pncConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-pncConfig.cmake
    ${CMAKE_CURRENT_BINARY_DIR}/gnuradio-pncConfigVersion.cmake DESTINATION ${package_dir})
