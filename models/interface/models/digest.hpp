// A 64-bit fingerprint that tells accidental differences apart. It is the same on every platform.
#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace epijump::detail::models {

class Digest {
 public:
  template <class... Parts>
  Digest& operator()(const Parts&... parts) {
    (add(parts), ...);
    return *this;
  }
  std::uint64_t value() const { return state_; }

 private:
  template <class Whole>
  requires std::is_integral_v<Whole> || std::is_enum_v<Whole>
  void add(Whole whole) {
    state_ = (state_ ^ static_cast<std::uint64_t>(whole)) * 0x9e3779b97f4a7c15;
    state_ ^= state_ >> 32;
  }
  void add(double number) { add(std::bit_cast<std::uint64_t>(number)); }
  void add(const std::string& text) {
    add(text.size());
    for (const char c : text) add(static_cast<unsigned char>(c));
  }
  void add(const std::variant<double, std::string>& either) {
    add(either.index());
    std::visit([this](const auto& held) { this->add(held); }, either);
  }
  template <class Item>
  void add(const std::optional<Item>& item) {
    add(item.has_value());
    if (item) add(*item);
  }
  template <class Item>
  void add(const std::vector<Item>& items) {
    add(items.size());
    for (const Item& item : items) add(item);
  }

  std::uint64_t state_ = 0xcbf29ce484222325;
};

}  // namespace epijump::detail::models
