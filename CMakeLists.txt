# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-pnc VERSION 0.1.0 LANGUAGES CXX C)

option(PNC_WERROR "Treat compiler warnings as errors" OFF)
option(PNC_FUZZ "Build the fuzzer, and all else for it, with Clang's sanitizers" OFF)
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
include(FindDependencies)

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

add_subdirectory(lib)
add_subdirectory(python)
install(DIRECTORY grc/ DESTINATION ${PNC_DATA_DIR}/grc/blocks FILES_MATCHING PATTERN "*.yml")
install(DIRECTORY examples/ DESTINATION ${PNC_DATA_DIR}/examples/pnc FILES_MATCHING PATTERN "*.grc")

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
