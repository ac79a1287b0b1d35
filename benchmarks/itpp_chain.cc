// SPDX-License-Identifier: GPL-3.0-or-later
// comp-ideal at 2x2 4QAM in IT++: the same code, frame and channel as `pnc sweep`.
// Usage: itpp_chain SNR_DB FRAMES. Prints outages and processor seconds.
#include <itpp/itcomm.h>

#include <cstdio>
#include <cstdlib>
#include <ctime>

int main(int argc, char** argv)
{
    using namespace itpp;
    if (argc != 3) {
        return 2;
    }
    constexpr int layers = 4;
    constexpr int word_bits = 256;
    const double noise = inv_dB(-std::atof(argv[1]));
    const int frames = std::atoi(argv[2]);

    Punctured_Convolutional_Code code;
    code.set_generator_polynomials(ivec("0133 0171"), 7);
    code.set_puncture_matrix(bmat("1 1; 1 0"));
    ND_UQAM modem(2, 4);
    const LLR_calc_unit units = modem.get_llrcalc();
    const QLLRvec prior = zeros_i(layers);
    RNG_reset(1);

    int outages = 0;
    bvec words[layers];
    bvec coded[layers];
    vec soft[layers];
    bvec label(layers);
    bvec decoded;
    cvec sent;
    QLLRvec posterior(layers);
    const std::clock_t start = std::clock();
    for (int frame = 0; frame < frames; ++frame) {
        for (int layer = 0; layer < layers; ++layer) {
            words[layer] = randb(word_bits);
            code.encode_tail(words[layer], coded[layer]);
            soft[layer].set_size(coded[layer].size());
        }
        const cmat channel = randn_c(2, 2);
        modem.init_soft_demodulator(channel, noise); // once a frame, as its manual advises
        for (int t = 0; t < coded[0].size(); ++t) {
            for (int layer = 0; layer < layers; ++layer) {
                label[layer] = coded[layer][t];
            }
            modem.modulate_bits(label, sent);
            modem.demodulate_soft_bits(channel * sent + std::sqrt(noise) * randn_c(2), prior,
                                       posterior);
            for (int layer = 0; layer < layers; ++layer) {
                soft[layer][t] = units.to_double(posterior[layer]);
            }
        }
        bool lost = false;
        for (int layer = 0; layer < layers; ++layer) {
            code.decode_tail(soft[layer], decoded);
            lost = lost || decoded != words[layer];
        }
        outages += lost ? 1 : 0;
    }
    std::printf("%d %f\n", outages, double(std::clock() - start) / CLOCKS_PER_SEC);
    return 0;
}
