// What the parts of the module epijump._core share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/function.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <epijump/epijump.hpp>
#include <sstream>

namespace epijump::python {

namespace nb = nanobind;

using View = nb::ndarray<nb::numpy, const double, nb::ndim<1>>;

/// A property's arrays keep the object that owns the numbers alive.
inline View view(const std::vector<double>& values) { return {values.data(), {values.size()}}; }

inline std::vector<View> views(const std::vector<std::vector<double>>& rows) {
  std::vector<View> result;
  std::ranges::transform(rows, std::back_inserter(result), view);
  return result;
}

template <class Class, class Member>
auto viewer(Member Class::*member) {
  return [member](const Class& self) { return view(self.*member); };
}

/// Python runs its signal handlers only when asked, so Ctrl-C is noticed with each report of progress.
inline Options interruptible(Options options) {
  options.on_progress = [report = options.on_progress](double fraction) {
    const nb::gil_scoped_acquire held;
    return PyErr_CheckSignals() == 0 && (!report || report(fraction));
  };
  return options;
}

/// Other threads may change the model meanwhile, so the work is done on a copy.
template <class Work>
auto on_copy(const Model& model, Work work) {
  const Model copy = model;  // NOLINT(performance-unnecessary-copy-initialization)
  const nb::gil_scoped_release released;
  return work(copy);
}

template <class Result, void (*write)(std::ostream&, const Result&)>
std::string written(const Result& result) {
  std::ostringstream text;
  write(text, result);
  return text.str();
}

void define_inference(nb::module_& m);
/// For the classes that are already defined.
void define_pickling();

}  // namespace epijump::python
