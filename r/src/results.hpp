// The library's results as lists of plain vectors, from which R/tables.R makes data frames.
#pragma once

#include <epijump/engine/scenarios.hpp>

#include "arguments.hpp"

namespace epijump::r {

double or_na(std::optional<double> value);

/// A result as the command line's `text` and `json`.
template <class Result>
cpp11::sexp report(const Result& result) {
  return record({{"text", to_text(result)}, {"json", to_json(result)}});
}

std::string meta_json(const Statistics& statistics);

/// NULL without a calendar.
cpp11::sexp dates_of(const Numbers& times, const std::optional<Calendar>& calendar);

cpp11::sexp to_list(const Statistics& statistics);
/// The `names` of the scenarios, their `summaries`, and the `differences` of those that have any.
cpp11::sexp to_list(const Scenarios& scenarios);

/// Keeps the runs that the options `paths` and `outcomes` ask for, each with the call's stage as its scenario.
class Recorder {
 public:
  Recorder(const cpp11::list& given, Options& options, const Call& call);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;

  /// The result, with the `paths` and the `outcomes`.
  cpp11::sexp beside(const cpp11::sexp& result) const;

 private:
  struct Runs {
    Names scenarios;
    Numbers numbers;
    Numbers values;  ///< Run after run.

    cpp11::sexp to_list() const;
  };

  void add(std::int64_t run, const Outcome& outcome);

  const Call& call_;
  Runs paths_, outcomes_;
  Names drawn_;
};

}  // namespace epijump::r
