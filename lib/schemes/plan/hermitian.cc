// SPDX-License-Identifier: GPL-3.0-or-later
#include "schemes/plan/hermitian.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::pnc {
namespace {

constexpr int most_sweeps = 8;
// A coupling of less than this, as a squared correlation, is left.
constexpr float negligible = 1e-4F;

/// Zeroes m(p, q). Returns false if there was no need.
bool rotate(square& m, square& rows, std::size_t p, std::size_t q, float floor)
{
    const float coupling = std::norm(m(p, q));
    if (!(coupling >
          negligible * std::max(m(p, p).real(), floor) * std::max(m(q, q).real(), floor))) {
        return false;
    }
    const float half_gap = (m(p, p).real() - m(q, q).real()) / 2;
    const float slope =
        1 / (half_gap + std::copysign(std::sqrt(half_gap * half_gap + coupling), half_gap));
    const float cosine = 1 / std::sqrt(1 + slope * slope * coupling);
    const sample sine = m(p, q) * (slope * cosine);
    const auto turn = [=](sample& first, sample& second) {
        const sample old = first;
        first = cosine * old + times(sine, second);
        second = cosine * second - times_conj(old, sine);
    };
    for (std::size_t j = 0; j < m.size(); ++j) {
        turn(rows(p, j), rows(q, j));
        if (j != p && j != q) {
            turn(m(p, j), m(q, j));
            m(j, p) = std::conj(m(p, j));
            m(j, q) = std::conj(m(q, j));
        }
    }
    m(p, p) += slope * coupling;
    m(q, q) -= slope * coupling;
    m(p, q) = m(q, p) = 0;
    return true;
}

} // namespace

square::square(std::size_t size, float diagonal) : d_size(size)
{
    std::fill_n(d_parts.begin(), 2 * size * size, 0);
    for (std::size_t i = 0; i < size; ++i) {
        (*this)(i, i) = diagonal;
    }
}

square::square(std::size_t size, const sample* rows) : d_size(size)
{
    std::copy_n(reinterpret_cast<const float*>(rows), 2 * size * size, d_parts.begin());
}

square seen_through(const square& rows, std::size_t count, const square& hermitian)
{
    square seen(count);
    for (std::size_t i = 0; i < count; ++i) {
        for (std::size_t column = 0; column < rows.size(); ++column) {
            sample sum = 0;
            for (std::size_t a = 0; a < rows.size(); ++a) {
                sum += times(rows(i, a), hermitian(a, column));
            }
            for (std::size_t j = 0; j <= i; ++j) {
                seen(i, j) += times_conj(sum, rows(j, column));
            }
        }
        for (std::size_t j = 0; j < i; ++j) {
            seen(j, i) = std::conj(seen(i, j));
        }
    }
    return seen;
}

square inverse_root(const square& hermitian)
{
    square rest = hermitian;
    square rows(rest.size(), 1);
    for (std::size_t k = 0; k < rest.size(); ++k) {
        const float pivot = std::max(rest(k, k).real(), 1e-6F * hermitian(k, k).real() + 1e-20F);
        for (std::size_t i = k + 1; i < rest.size(); ++i) {
            const sample factor = rest(i, k) / pivot;
            for (std::size_t j = 0; j < rest.size(); ++j) {
                (j > k ? rest(i, j) : rows(i, j)) -= times(factor, j > k ? rest(k, j) : rows(k, j));
            }
        }
        for (std::size_t j = 0; j <= k; ++j) {
            rows(k, j) /= std::sqrt(pivot);
        }
    }
    return rows;
}

square eigenvectors(square hermitian)
{
    const std::size_t size = hermitian.size();
    square rows(size, 1);
    float floor = 1e-10F;
    for (std::size_t i = 0; i < size; ++i) {
        floor += 1e-6F * hermitian(i, i).real();
    }
    bool has_turned = true;
    for (int sweep = 0; sweep < most_sweeps && std::exchange(has_turned, false); ++sweep) {
        for (std::size_t p = 0; p < size; ++p) {
            for (std::size_t q = p + 1; q < size; ++q) {
                has_turned = rotate(hermitian, rows, p, q, floor) || has_turned;
            }
        }
    }
    for (std::size_t p = 0; p < size; ++p) {
        for (std::size_t q = p + 1; q < size; ++q) {
            if (hermitian(q, q).real() > hermitian(p, p).real()) {
                std::swap(hermitian(p, p), hermitian(q, q));
                std::swap_ranges(&rows(p, 0), &rows(p, 0) + size, &rows(q, 0));
            }
        }
    }
    return rows;
}

square combined(const square& a, const square& b)
{
    square product(b.size());
    for (std::size_t i = 0; i < a.size(); ++i) {
        for (std::size_t k = 0; k < a.size(); ++k) {
            for (std::size_t j = 0; j < b.size(); ++j) {
                product(i, j) += times(a(i, k), b(k, j));
            }
        }
    }
    return product;
}

} // namespace gr::pnc
