// Plain data to bytes and back, for checkpoints and for messages between ranks.
// A type takes part by having one `transfer(archive, value)` that lists its members; it serves both directions.
#pragma once

#include <bit>
#include <chrono>
#include <cstdint>
#include <cstring>
#include <epijump/engine/options.hpp>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "engine/cluster.hpp"

namespace epijump::detail::engine {

static_assert(std::endian::native == std::endian::little, "numbers are stored as they lie in memory");

class Archive {
 public:
  /// For writing, which leaves the values as they are.
  Archive() = default;
  /// For reading, into values that are not really const. Throws RunError if the bytes run out.
  explicit Archive(Bytes bytes) : bytes_(std::move(bytes)), reading_(true) {}

  template <class... Values>
  Archive& operator()(const Values&... values) {
    (item(const_cast<Values&>(values)), ...);
    return *this;
  }
  /// Whether there is something left to read.
  bool has_more() const { return reading_ && position_ < bytes_.size(); }
  Bytes take() { return std::move(bytes_); }

 private:
  void raw(void* data, std::size_t size);
  void need(std::size_t size) const;

  template <class Value>
  void item(Value& value) {
    if constexpr (std::is_arithmetic_v<Value> || std::is_enum_v<Value>) {
      raw(&value, sizeof value);
    } else if constexpr (requires { value.resize(0); }) {
      std::uint64_t size = value.size();
      item(size);
      need(size);
      if (reading_) value.resize(size);
      if constexpr (std::is_arithmetic_v<typename Value::value_type>) {
        raw(value.data(), size * sizeof value[0]);
      } else {
        for (auto& element : value) item(element);
      }
    } else {
      transfer(*this, value);
    }
  }
  template <class Value>
  void item(std::optional<Value>& value) {
    std::uint8_t present = value.has_value();
    item(present);
    if (reading_ && !present) value.reset();
    if (reading_ && present) value.emplace();
    if (present) item(*value);
  }
  void item(std::chrono::sys_days& date) {
    std::int64_t day = date.time_since_epoch().count();
    item(day);
    if (reading_) date = std::chrono::sys_days(std::chrono::days(day));
  }
  void item(std::variant<double, std::string>& value) {
    std::uint8_t is_text = value.index();
    item(is_text);
    if (reading_ && is_text) value.emplace<std::string>();
    is_text ? item(std::get<std::string>(value)) : item(std::get<double>(value));
  }

  Bytes bytes_;
  std::size_t position_ = 0;
  bool reading_ = false;
};

}  // namespace epijump::detail::engine

namespace epijump {

/// These hold what another rank needs in order to build the same job.
void transfer(detail::engine::Archive& archive, Origin& origin);
void transfer(detail::engine::Archive& archive, Draws& draws);
void transfer(detail::engine::Archive& archive, Model& model);
void transfer(detail::engine::Archive& archive, Options& options);

}  // namespace epijump
