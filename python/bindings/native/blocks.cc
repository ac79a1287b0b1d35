#include <pybind11/pybind11.h>
namespace gr::pnc::bindings {
void bind_blocks(pybind11::module_&) {}
} // namespace gr::pnc::bindings
