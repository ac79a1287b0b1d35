// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/channel_code.h"

namespace gr::pnc {

/// The LDPC code of 5G NR (TS 38.212, 5.3.2 and 5.4.2.1), with ceil(word_bits / rate) coded bits.
/// Without `stops_early` every word gets all its iterations, which is for measurements.
std::unique_ptr<channel_code>
make_ldpc_code(int word_bits, double rate, int iterations, bool stops_early = true);

/// The same without checks, for a word and a rate from the table of MCS.
std::unique_ptr<channel_code> make_ldpc_code_of_mcs(int word_bits, double rate, int iterations);

} // namespace gr::pnc
