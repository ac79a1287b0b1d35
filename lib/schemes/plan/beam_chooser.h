// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "schemes/plan/orders.h"

namespace gr::pnc {

/// Chooses the beams that one access point sends in a frame, block by block.
///
/// Let H be a block's gains over the noise, and c the variances that the central unit lacks. A beam
/// w^H y of unit length tells it of the power s = w^H A w, with A = H diag(c) H^H. Its quantiser
/// sees the power P = w^H B w, with B = I + H H^H. With an entropy-coded quantiser whose error is
/// D, a symbol
///     gains log2(1 + s / (1 + D)) bits,   and costs log2(1 + 1.11 P / D).
/// So the candidates are the eigenvectors of A against I + q B, made orthonormal, which keeps their
/// noise white. Those that gain most for their cost are sent, all with one D, which spends the
/// bits. Within a block they are then turned to the eigenvectors of B, so that none repeats
/// another.
class beam_chooser
{
public:
    struct choice {
        std::vector<int> counts; ///< of beams, by block
        double distortion = 0;
    };
    /// Of the first n candidates, for each n from 1 on.
    struct running_sums {
        std::vector<double> gain;
        std::vector<double> cost;
    };

    beam_chooser(const network& net, double avoidance);

    void clear();
    /// `gains` is [antenna][terminal]. The `absent` terminals have been subtracted.
    void add_block(std::span<const sample> gains,
                   std::span<const float> lacks,
                   terminal_set absent,
                   std::size_t symbols);

    // These two take some of the blocks as one frame. Each beam of a block costs `overhead` more
    // bits.
    choice choose(std::size_t first, std::size_t blocks, double bits, double overhead);
    running_sums prices(std::size_t first, std::size_t blocks, double distortion, double overhead);

    /// The rows w^H of a block's first `count` beams: [beam][antenna]. They last until the next
    /// call.
    std::span<const sample> weights(std::size_t block, int count);

    /// At which one beam's samples take these bits, if its blocks have these powers.
    static double distortion_for(std::span<const float> powers, std::size_t span, double bits);

private:
    struct candidate {
        std::size_t block;
        double symbols;
        float news;  // s
        float power; // P, given the block's earlier beams
        float merit;
    };
    void rank(std::size_t first, std::size_t blocks);
    static double distortion_for(std::span<const candidate> sent, double bits);

    std::size_t d_antennas;
    int d_terminals;
    float d_avoidance;
    std::vector<candidate> d_candidates;
    std::vector<candidate> d_ranked;
    std::vector<sample> d_directions; // [block][beam][antenna]
    std::vector<sample> d_powers;     // B: [block][row][column]
    std::vector<sample> d_weights;
};

/// The rows w^H H of these beams: [beam][terminal], with zeros for the `absent`.
void gains_of_beams(const network& net,
                    std::span<const sample> weights,
                    std::span<const sample> gains,
                    terminal_set absent,
                    std::vector<sample>& rows);

} // namespace gr::pnc
