// The files that a command writes: whole, or not at all.
#pragma once

#include <epijump/models/model.hpp>
#include <list>

#include "cli/command.hpp"
#include "models/output_file.hpp"

namespace epijump::cli {

/// Open every output before the work starts, so that a bad path costs nothing. All take their names in `commit`.
/// Outputs that name the same pipe or terminal share one stream, on which they follow each other.
class Outputs {
 public:
  explicit Outputs(const Arguments& arguments);
  /// The same, and no output may replace the model's data.
  Outputs(const Arguments& arguments, const Model& model);

  /// The stream for the file that the flag names, or null if it was not given. "-" is standard output.
  std::ostream* open(const std::string& flag);
  /// The same for a format whose files end in `extension`. A name with another format's ending is refused.
  std::ostream* open(const std::string& flag, const std::string& extension);
  /// The file of --out, or else standard output.
  std::ostream& results();
  std::ostream& standard_output() { return open("standard output", Destination("-")); }
  /// For two outputs that are written at the same time. Throws InputError if their lines would get mixed.
  void keep_apart(const std::string& flag, const std::string& other_flag) const;
  /// Throws RunError if a write has failed.
  void check() const;
  /// An observer that checks after each call.
  template <class... Values>
  std::function<void(Values...)> checked(std::function<void(Values...)> write) const {
    return [this, write = std::move(write)](Values... values) {
      write(values...);
      check();
    };
  }
  void commit();

 private:
  using Destination = detail::models::Destination;
  struct Use {
    std::string what;
    Destination destination;
    std::ostream* stream = nullptr;
  };

  std::ostream& open(const std::string& what, const Destination& destination);

  const Arguments& arguments_;
  std::list<detail::models::OutputFile> files_;
  std::vector<Use> uses_;
};

}  // namespace epijump::cli
