// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "algebra/layer_set.h"
#include "detect/posterior.h"

#include <Eigen/Core>

namespace gr::pnc {

/// What each of many rows r would add to a posterior C: hearing it with weight w lowers terminal
/// k's variance by |s_k|^2 / (1 / w + r s), where s = C r^H.
/// Following C's changes takes K steps a row for K terminals, and working s out afresh K^2.
class prospects
{
public:
    /// Starts with `count` rows, which `row_of` gives by their number.
    template <class Rows>
    void reset(const posterior& now, Eigen::Index count, const Rows& row_of)
    {
        const auto terminals = Eigen::Index(now.terminals());
        for (Eigen::ArrayXXd* part : { &d_rows_re, &d_rows_im, &d_re, &d_im }) {
            part->resize(count, terminals);
        }
        d_heard.resize(count);
        for (Eigen::Index i = 0; i < count; ++i) {
            const std::span<const posterior::value> row = row_of(i);
            d_heard[i] = now.preview(row);
            for (Eigen::Index k = 0; k < terminals; ++k) {
                d_rows_re(i, k) = row[k].real();
                d_rows_im(i, k) = row[k].imag();
                d_re(i, k) = now.previewed()[k].real();
                d_im(i, k) = now.previewed()[k].imag();
            }
        }
    }

    /// The posterior has lost `scale` c c^H, where c is its `previewed()`. So s loses
    /// `scale` c conj(r c), and r s loses `scale` |r c|^2. Only `undecoded` terminals are kept up.
    void follow(const posterior& now, double scale, terminal_set undecoded)
    {
        const auto c = now.previewed();
        d_along_re.setZero(d_heard.size());
        d_along_im.setZero(d_heard.size());
        for_each_terminal(undecoded, [&](int k) {
            d_along_re += d_rows_re.col(k) * c[k].real() - d_rows_im.col(k) * c[k].imag();
            d_along_im += d_rows_re.col(k) * c[k].imag() + d_rows_im.col(k) * c[k].real();
        });
        for_each_terminal(undecoded, [&](int k) {
            const posterior::value step = scale * c[k];
            d_re.col(k) -= step.real() * d_along_re + step.imag() * d_along_im;
            d_im.col(k) -= step.imag() * d_along_re - step.real() * d_along_im;
        });
        d_heard = (d_heard - scale * (d_along_re.square() + d_along_im.square())).max(0.0);
    }

    /// 1 / (1 / w + r s) of one row, for each of some weights.
    template <class Weights>
    Weights factors(Eigen::Index row, const Weights& weights) const
    {
        return weights / (1 + weights * d_heard[row]);
    }
    /// |s_k|^2 for each row.
    auto gains(int k) const { return d_re.col(k).square() + d_im.col(k).square(); }

private:
    // [row, terminal], with real and imaginary parts apart so that loops over rows vectorise.
    Eigen::ArrayXXd d_rows_re;
    Eigen::ArrayXXd d_rows_im;
    Eigen::ArrayXXd d_re;
    Eigen::ArrayXXd d_im;
    Eigen::ArrayXd d_heard;
    Eigen::ArrayXd d_along_re;
    Eigen::ArrayXd d_along_im;
};

} // namespace gr::pnc
