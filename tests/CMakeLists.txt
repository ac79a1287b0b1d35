# SPDX-License-Identifier: GPL-3.0-or-later
# ctest checks a build before it is installed. The whole suite is ./run pytest.
add_test(NAME stage COMMAND ${CMAKE_COMMAND} -E copy_directory
    ${PROJECT_SOURCE_DIR}/python/pnc ${PNC_STAGE_DIR}/gnuradio/pnc)
set_tests_properties(stage PROPERTIES FIXTURES_SETUP staged)

add_executable(cpp_uplink install/consumer/uplink.cc)
target_link_libraries(cpp_uplink PRIVATE gnuradio-pnc)
set_target_properties(cpp_uplink PROPERTIES CXX_STANDARD 17) # all that the public headers need
add_test(NAME cpp_uplink COMMAND cpp_uplink)

foreach(check outage files)
    add_test(NAME ${check} COMMAND ${PNC_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/install/uplink.py
        ${check} ${PNC_PYTHON} -m gnuradio.pnc)
    set_tests_properties(${check} PROPERTIES FIXTURES_REQUIRED staged TIMEOUT 120
        ENVIRONMENT "PYTHONPATH=${PNC_STAGE_DIR}:$ENV{PYTHONPATH}")
endforeach()
