# SPDX-License-Identifier: GPL-3.0-or-later
# Sets `result` to the way from one install folder to another.
function(install_route from to result)
    get_filename_component(from ${from} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    get_filename_component(to ${to} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH route ${from} ${to})
    set(${result} "${route}" PARENT_SCOPE)
endfunction()

set(package_dir ${PNC_MODULES_DIR}/gnuradio/pnc)
install_route(${package_dir} ${PNC_LIBRARY_DIR} to_library)
if(APPLE)
    set(origin @loader_path)
else()
    set(origin $ORIGIN)
endif()

include(MatchPybind)
match_pybind(pybind_definitions)

file(GLOB sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${sources})
target_include_directories(_native PRIVATE bindings ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_native PRIVATE gnuradio-pnc hwy::hwy)
target_compile_options(_native PRIVATE -Og) # glue only, and it builds faster
target_compile_definitions(_native PRIVATE ${pybind_definitions} PNC_VERSION="${PROJECT_VERSION}")
compile_by_folder(_native ${sources})
# This one loops over samples.
set_source_files_properties(bindings/steps.cc PROPERTIES COMPILE_OPTIONS -O1)
set_target_properties(_native PROPERTIES INSTALL_RPATH "${origin}/${to_library}"
    LIBRARY_OUTPUT_DIRECTORY ${PNC_STAGE_DIR}/gnuradio/pnc)
install(TARGETS _native DESTINATION ${package_dir})

add_custom_target(hash_sources ALL ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
    -DOUT=${CMAKE_CURRENT_BINARY_DIR}/sources.sha256 -P ${PROJECT_SOURCE_DIR}/cmake/HashSources.cmake
    VERBATIM)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/sources.sha256 DESTINATION ${package_dir})
install(DIRECTORY pnc/ DESTINATION ${package_dir} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY _gr_pnc DESTINATION ${PNC_MODULES_DIR} PATTERN __pycache__ EXCLUDE)
if(SKBUILD) # pip makes the command, and brings the Python packages
    return()
endif()

install_route(${CMAKE_INSTALL_BINDIR} ${PNC_MODULES_DIR} bin_to_modules)
configure_file(${PROJECT_SOURCE_DIR}/cmake/pnc.in pnc.script @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/pnc.script TYPE BIN RENAME pnc)

execute_process(COMMAND ${PNC_PYTHON} -B -c
    "from _gr_pnc.packages import missing; print(*missing(), end='')"
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR} OUTPUT_VARIABLE missing)
if(missing)
    message(WARNING "${PNC_PYTHON} lacks: ${missing}. pnc doctor says what needs each.")
endif()
