// From the lists that R hands over to the library's types. R has checked the type of each entry.
#pragma once

#include <epijump/models/files.hpp>

#include "call.hpp"

namespace epijump::r {

/// Leaves the target as it is if the list has no such entry.
template <class Value>
void read(const cpp11::list& given, const char* name, Value& target) {
  if (const SEXP value = given[name]; value != R_NilValue) target = cpp11::as_cpp<Value>(value);
}

void read(const cpp11::list& given, const char* name, Method& target);

template <class Value>
void read(const cpp11::list& given, const char* name, std::optional<Value>& target) {
  if (given[name] != R_NilValue) read(given, name, target.emplace());
}

template <class Value>
Value entry(const cpp11::list& given, const char* name) {
  Value value{};
  read(given, name, value);
  return value;
}

/// What messages call the text of a model that the user never saw. R/conditions.R takes it out of them.
inline const std::string text_model_name = "epijump-model";

/// The model of an `epijump_model`.
Model read_model(const cpp11::list& object);

/// Numbers, or dates as text, which become times of the model.
std::vector<double> read_times(SEXP values, const std::string& name, const Model& model);

/// The options that the commands share, reporting to the call.
Options read_options(const cpp11::list& given, const Model& model, Call& call);

}  // namespace epijump::r
