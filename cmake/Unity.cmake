# SPDX-License-Identifier: GPL-3.0-or-later
# Most of a small file's compile time goes into headers and their templates. So the files of a
# folder are compiled as one, and their private names must differ.
function(compile_by_folder target)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
    foreach(source ${ARGN})
        get_filename_component(folder ${source} DIRECTORY)
        get_filename_component(name ${folder} NAME)
        set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${name})
    endforeach()
endfunction()
