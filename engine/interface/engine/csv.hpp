// Writing CSV quickly and safely.
#pragma once

#include <charconv>
#include <cstdint>
#include <cstring>
#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

namespace epijump::detail::engine {

/// A name as a cell: quoted if need be, and with a leading apostrophe if a spreadsheet would take it for a formula.
std::string text_cell(std::string_view text);
/// The shortest text that reads back as the number.
std::string number_cell(double number);

class Csv {
 public:
  explicit Csv(std::ostream& out) : out_(out), buffer_(1 << 16) {}

  /// Text that is already in CSV form.
  Csv& raw(std::string_view text) {
    std::memcpy(room(text.size()), text.data(), text.size());
    used_ += text.size();
    return *this;
  }
  Csv& number(double value) {
    used_ = write_number(room(32), value) - buffer_.data();
    return *this;
  }
  /// A comma, then the number if there is one.
  Csv& cell(std::optional<double> value) { return value ? raw(",").number(*value) : raw(","); }
  Csv& end_row() { return raw("\n"); }
  /// Nothing is sure to be written before this.
  void flush();

  /// Without the attribute, GCC 15 warns of what fmt 12 would do with a null pointer.
  [[gnu::nonnull]] static char* write_number(char* to, double value);

 private:
  char* room(std::size_t size) {
    if (used_ + size > buffer_.size()) {
      flush();
      buffer_.resize(std::max(buffer_.size(), size));
    }
    return buffer_.data() + used_;
  }

  std::ostream& out_;
  std::vector<char> buffer_;
  std::size_t used_ = 0;
};

}  // namespace epijump::detail::engine
