// A zip archive of XML parts, each read as a stream. Only this part of the library sees libzip and libxml2.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <string_view>

struct zip;

namespace epijump::detail::models {

/// Names of elements and attributes come without their prefixes.
struct XmlHandler {
  /// Gives an attribute of the element, or "" if it has none of that name.
  using Attributes = std::function<std::string(std::string_view)>;

  std::function<void(std::string_view element, const Attributes&)> open{};
  /// `text` is what has come since the last element began.
  std::function<void(std::string_view element, const std::string& text)> close{};
};

class Package {
 public:
  /// The bytes must outlive it. Throws InputError, as all members do.
  Package(std::string_view bytes, std::string file);

  bool has(const std::string& part) const;
  void read(const std::string& part, const XmlHandler& handler);
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  std::string file_;
  std::shared_ptr<zip> archive_;
  std::size_t unpacked_ = 0;
};

}  // namespace epijump::detail::models
