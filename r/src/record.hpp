// Lists for R.
#pragma once

#include <cpp11.hpp>
#include <string>
#include <vector>

namespace epijump::r {

using Names = std::vector<std::string>;
using Numbers = std::vector<double>;

struct Field {
  template <class Content>
  Field(const char* field_name, const Content& content) : name(field_name), value(cpp11::as_sexp(content)) {}

  const char* name;
  cpp11::sexp value;
};

/// A list with names.
inline cpp11::sexp record(std::initializer_list<Field> fields) {
  cpp11::sexp list = cpp11::safe[Rf_allocVector](VECSXP, fields.size());
  Names names;
  for (const Field& field : fields) {
    SET_VECTOR_ELT(list, std::ssize(names), field.value);
    names.emplace_back(field.name);
  }
  cpp11::safe[Rf_setAttrib](list, R_NamesSymbol, cpp11::sexp(cpp11::as_sexp(names)));
  return list;
}

/// A list without names.
template <class Item>
cpp11::sexp list_of(const std::vector<Item>& items) {
  cpp11::sexp list = cpp11::safe[Rf_allocVector](VECSXP, items.size());
  for (R_xlen_t k = 0; k < std::ssize(items); ++k) SET_VECTOR_ELT(list, k, cpp11::as_sexp(items[k]));
  return list;
}

}  // namespace epijump::r
