// A model as plain data. It mirrors the model file, which docs/reference/model-file.md describes key by key.
#pragma once

#include <cstdint>
#include <epijump/models/calendar.hpp>
#include <epijump/models/error.hpp>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace epijump {

/// A number, or the text of an expression.
using Formula = std::variant<double, std::string>;

/// One formula for all groups, or one for each.
struct Value {
  Value(double number = 0) : entries{Formula(number)} {}
  Value(int number) : Value(static_cast<double>(number)) {}
  Value(std::string expression) : entries{Formula(std::move(expression))} {}
  Value(const char* expression) : Value(std::string(expression)) {}
  Value(std::vector<std::string> dimensions, std::vector<Formula> per_group)
      : over(std::move(dimensions)), entries(std::move(per_group)) {}

  std::vector<std::string> over;  ///< The dimensions along which it varies.
  std::vector<Formula> entries;   ///< One per combination of their labels; the last dimension varies fastest.
};

/// A parameter, a compartment with its initial count, a definition, or an assignment made by an event.
struct Quantity {
  std::string name;
  Value value{};
  Origin origin{};
};

struct Transition {
  std::string name;
  std::string rule;  ///< "S -> I : beta * S * I / N". With "<->" the rate is a net flow of either sign.
  Origin origin{};
};

/// One way of dividing the population, such as region or age. Several dimensions multiply.
struct Dimension {
  /// A column of the group table that cannot serve as a parameter. Using it is an error with this cause.
  struct UnusableColumn {
    std::string name;
    std::string cause;
    Origin origin{};
  };

  std::string name;
  std::vector<std::string> labels{};
  std::vector<Quantity> columns{};  ///< The numeric columns of the group table, which act as parameters.
  std::vector<UnusableColumn> unusable_columns{};
  Origin origin{};
  std::string key{};    ///< The group table's column of labels, by whose name other tables may call the dimension.
  std::string doubt{};  ///< For a warning: why the column that was taken for the key may be the wrong one.
};

/// A matrix entry; `from` is the row and `to` the column, as positions among the labels of a dimension.
struct Link {
  std::size_t from = 0;
  std::size_t to = 0;
  double value = 0;
};

/// A matrix for `mix`. Entries that are not listed are zero.
struct Matrix {
  std::string name;
  std::string over;
  std::vector<Link> links{};
  bool normalize_rows = false;
  Origin origin{};
};

struct Mobility {
  enum class Unit { rate, people };

  std::string over;
  std::vector<Link> links{};
  Unit unit = Unit::rate;
  bool balance = false;
  Formula scale = 1.0;
  std::optional<std::vector<std::string>> moves{};  ///< The compartments that travel; all by default.
  Origin origin{};
};

/// A function of time. It keeps its first value before the first time and its last value after the last.
struct Series {
  enum class Interpolation { step, linear };

  std::string name;
  std::vector<double> times{};
  std::vector<double> values{};
  Interpolation interpolation = Interpolation::step;
  Origin origin{};
  /// The dimensions along which it varies. `values` then holds, time after time, an entry for each of their groups.
  std::vector<std::string> over{};
};

/// An intervention: timed (`at`, `every`, or `every` starting from one `at`) or triggered (`when`).
struct Event {
  std::string name{};
  std::vector<Formula> at{};
  std::optional<Formula> every{};
  std::optional<std::string> when{};
  std::vector<Quantity> set{};
  bool once = false;
  bool at_start = true;  ///< Whether a `when` that is already true at time 0 fires then.
  Origin origin{};
  std::optional<Formula> delay{};
  bool cancel = false;          ///< Whether a delayed firing is dropped if the trigger turns false first.
  std::vector<Quantity> let{};  ///< Values for `set`, drawn once for each firing and group.
};

/// A variant of the model.
struct Scenario {
  std::string name;
  std::vector<Quantity> set{};  ///< As for Model::set.
  std::vector<Event> events{};  ///< Added to the model's own.
  Origin origin{};
};

/// The table of observed values. It is read when it is needed.
struct Data {
  std::string file{};
  std::string text{};  ///< The table itself, as CSV. If it is given, `file` only names it in messages.
  std::string time{};  ///< The column of the times. Like the rest, it is found out if left empty.
  std::string sheet{};
  std::string decimal{};
  std::string date_order{};
  Origin origin{};
};

/// What a simulation uses where its options are silent.
struct RunDefaults {
  std::optional<double> t_end{};
  std::optional<double> every{};
  std::optional<std::int64_t> runs{};
  std::optional<std::string> method{};
  Origin origin{};
  double start = 0;                                   ///< The time of the initial state.
  std::optional<std::chrono::sys_days> start_date{};  ///< Or its date, which is then t = 0.
  TimeUnit time_unit = TimeUnit::day;
  std::optional<Formula> dt{};  ///< The step of binomial, and of `method`.

  /// Empty without a `start_date`.
  std::optional<Calendar> calendar() const {
    return start_date ? std::optional(Calendar{*start_date, time_unit}) : std::nullopt;
  }
};

struct Model {
  std::string name{};
  std::string description{};
  std::vector<std::string> infected{};    ///< The compartments that carry infection.
  std::vector<std::string> infections{};  ///< New infections; by default, transitions that raise the number infected.
  std::vector<Dimension> groups{};
  std::vector<Matrix> matrices{};
  std::vector<Quantity> parameters{};
  std::vector<Quantity> compartments{};
  std::vector<Quantity> definitions{};
  std::vector<Transition> transitions{};
  std::optional<Mobility> mobility{};
  std::vector<Series> series{};
  std::vector<Event> events{};
  bool negative_rates = false;  ///< Whether ode runs a transition backwards, with a warning, if its rate is negative.
  RunDefaults run{};
  Origin origin{};  ///< The file, with the line of the `infected` list.

  std::vector<Mobility> more_mobility{};  ///< Kinds of movement beside `mobility`.
  /// In these three, each formula is a law, such as "gamma(mean = 5.2, sd = 2.8)".
  std::vector<Quantity> waits{};
  std::vector<Quantity> priors{};  ///< One that varies along dimensions gives each of their groups its own value.
  std::vector<Quantity> observations{};
  std::optional<Data> data{};
  std::vector<Scenario> scenarios{};
  std::vector<std::string> warnings{};  ///< What the reader of its files found doubtful.

  /// Replaces a parameter, a table column or an initial count; "beta[city]" replaces it for one label only.
  void set(std::string_view target, const Value& value);

  /// Reads the observed values from this file instead. What `data` says about columns and numbers still holds.
  void use_data(std::string file);

  /// The model as it is under one of its scenarios, or under "baseline". Throws InputError.
  Model scenario(std::string_view scenario_name) const;

  /// Throws InputError for the first mistake in the model; otherwise returns its warnings.
  std::vector<std::string> check() const;
};

}  // namespace epijump
