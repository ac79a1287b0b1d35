// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::pnc {

/// What the bits of a Gray QAM symbol tell, each on its own, in Gaussian noise: the mutual
/// information of BICM, in bits a symbol. `bits` is 2, 4, 6 or 8.
double bicm_information(int bits, double sinr_db);

/// The SINR in dB at which they tell this much.
double bicm_sinr_db(int bits, double information);

} // namespace gr::pnc
