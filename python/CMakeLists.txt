# SPDX-License-Identifier: GPL-3.0-or-later
get_filename_component(module_dir ${PNC_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
get_filename_component(library_dir ${PNC_LIBRARY_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_library ${module_dir} ${library_dir})

# Each folder NAME of bindings/ becomes the private module _NAME.
file(GLOB entry_points CONFIGURE_DEPENDS bindings/*/module.cc)
foreach(entry_point ${entry_points})
    get_filename_component(folder ${entry_point} DIRECTORY)
    get_filename_component(name ${folder} NAME)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
    pybind11_add_module(_${name} NO_EXTRAS ${sources})
    target_include_directories(_${name} PRIVATE bindings ${PROJECT_SOURCE_DIR}/lib)
    target_link_libraries(_${name} PRIVATE gnuradio-pnc hwy::hwy)
    target_compile_options(_${name} PRIVATE -O1) # glue only, and it builds faster
    set_target_properties(_${name} PROPERTIES INSTALL_RPATH "$ORIGIN/${to_library}")
    install(TARGETS _${name} DESTINATION ${PNC_PYTHON_DIR})
endforeach()

install(DIRECTORY pnc/ DESTINATION ${PNC_PYTHON_DIR} PATTERN __pycache__ EXCLUDE)
if(NOT SKBUILD)
    configure_file(pnc.in pnc.script @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/pnc.script TYPE BIN RENAME pnc)
endif()
