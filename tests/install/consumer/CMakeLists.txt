# SPDX-License-Identifier: GPL-3.0-or-later
# Another project that links against an installed gr-pnc.
cmake_minimum_required(VERSION 3.18)
project(consumer LANGUAGES CXX C)

find_package(gnuradio-pnc 0.1 REQUIRED)
add_executable(uplink uplink.cc)
target_link_libraries(uplink PRIVATE gnuradio::gnuradio-pnc)
