# SPDX-License-Identifier: GPL-3.0-or-later
add_executable(fuzz_messages messages.cc)
target_link_libraries(fuzz_messages PRIVATE pnc-core)
target_link_options(fuzz_messages PRIVATE -fsanitize=fuzzer)
