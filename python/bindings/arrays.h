// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace gr::pnc::bindings {

namespace py = pybind11;
using namespace py::literals;

template <class T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::span<const T> span_of(const array<T>& values)
{
    return { values.data(), std::size_t(values.size()) };
}

template <class T>
std::vector<T> vector_of(const array<T>& values)
{
    return { values.data(), values.data() + values.size() };
}

template <class Range>
auto array_of(const Range& values)
{
    return array<std::remove_cv_t<typename Range::value_type>>(py::ssize_t(values.size()),
                                                               values.data());
}

inline std::span<const std::uint8_t> span_of(const py::bytes& data)
{
    return { reinterpret_cast<const std::uint8_t*>(PyBytes_AS_STRING(data.ptr())),
             std::size_t(PyBytes_GET_SIZE(data.ptr())) };
}

inline std::vector<std::uint8_t> vector_of(const py::bytes& data)
{
    return { span_of(data).begin(), span_of(data).end() };
}

inline py::bytes bytes_of(std::span<const std::uint8_t> data)
{
    return { reinterpret_cast<const char*>(data.data()), data.size() };
}

} // namespace gr::pnc::bindings
