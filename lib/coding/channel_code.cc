// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/channel_code.h"
#include "algebra/require.h"
#include "coding/ldpc_code.h"

namespace gr::pnc {

std::unique_ptr<channel_code> make_code(int word_bits, const code_choice& choice)
{
    require(word_bits > 0 && word_bits % 8 == 0,
            "a word must be a positive multiple of 8 bits, not ", word_bits);
    switch (choice.family) {
    case code_family::convolutional:
        return make_convolutional_code(word_bits, choice.rate);
    case code_family::ldpc:
        return choice.is_of_mcs ? make_ldpc_code_of_mcs(word_bits, choice.rate, choice.iterations)
                                : make_ldpc_code(word_bits, choice.rate, choice.iterations);
    case code_family::none:
        return make_no_code(word_bits);
    }
    refuse("there is no code family ", int(choice.family));
}

} // namespace gr::pnc
