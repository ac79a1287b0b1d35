# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(fuzz_messages messages.cc)
target_link_libraries(fuzz_messages PRIVATE pnc-core)
target_link_options(fuzz_messages PRIVATE -fsanitize=fuzzer)

# Under the sanitizers each vector target takes minutes to compile, and none of them sees a
# message's structure. So there is only the scalar one, and its branches do not steer the search.
target_compile_definitions(pnc-core PRIVATE HWY_COMPILE_ONLY_SCALAR)
file(GLOB kernels ${PROJECT_SOURCE_DIR}/lib/kernels/*.cc)
set_source_files_properties(${kernels} TARGET_DIRECTORY pnc-core PROPERTIES
    COMPILE_OPTIONS "-fno-sanitize=fuzzer-no-link;-Wno-pass-failed")
get_target_property(sources pnc-core SOURCES)
list(FILTER sources EXCLUDE REGEX "/lib/(ofdm/|kernels/ofdm_)[^/]*$")
set_target_properties(pnc-core PROPERTIES SOURCES "${sources}")
