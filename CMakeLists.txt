# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-pnc VERSION 0.3.0 LANGUAGES CXX C)

option(PNC_WERROR "Treat compiler warnings as errors" OFF)
option(PNC_FUZZ "Build the fuzzer, and all else for it, with Clang's sanitizers" OFF)
option(PNC_CORE_ONLY "Build only the core, which needs no GNU Radio, for tests/arm64" OFF)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
if(PNC_CORE_ONLY)
    include(FindCoreDependencies)
else()
    include(FindDependencies)
endif()
include(Unity)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${PNC_WERROR}>:-Werror>)
if(PNC_FUZZ)
    add_compile_options(-O1 -g1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
    add_compile_definitions(_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=address,undefined)
endif()
# GNU Radio itself may be in a prefix that the loader does not search.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
# The Python package is put together here for ctest.
set(PNC_STAGE_DIR ${PROJECT_BINARY_DIR}/stage)

set(PNC_GENERATED_DIR ${PROJECT_BINARY_DIR}/generated)
file(GLOB grc_sources CONFIGURE_DEPENDS grc/*.yml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${grc_sources}
    cmake/generate.py python/pnc/settings/declared.py lib/schemes/registry.cc)
execute_process(RESULT_VARIABLE failed COMMAND ${PNC_PYTHON} -B
    ${PROJECT_SOURCE_DIR}/cmake/generate.py ${PROJECT_SOURCE_DIR} ${PNC_GENERATED_DIR})
if(failed)
    message(FATAL_ERROR "cmake/generate.py failed")
endif()

if(NOT PNC_CORE_ONLY AND NOT PNC_FUZZ)
    add_subdirectory(python) # first, since its one file takes longest
endif()
add_subdirectory(lib)
add_subdirectory(tests/arm64)
if(PNC_CORE_ONLY)
    return()
endif()
install(DIRECTORY ${PNC_GENERATED_DIR}/grc/ DESTINATION ${PNC_DATA_DIR}/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${PNC_DATA_DIR}/examples/pnc FILES_MATCHING
    REGEX "\\.(grc|toml|ipynb)$|/(city_[a-z]*|decode_forward|[a-z_]*munich|numpy_uplink|rules)\\.py$"
    PATTERN __pycache__ EXCLUDE)

if(PNC_FUZZ)
    add_subdirectory(tests/fuzz)
elseif(NOT SKBUILD)
    option(BUILD_TESTING "Build the checks that ctest runs" ON)
    if(BUILD_TESTING)
        enable_testing()
        add_subdirectory(tests)
    endif()
    add_custom_target(uninstall ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)
endif()
