#include <epijump/models/error.hpp>

namespace epijump {
namespace {

std::string prefix(const Origin& origin) {
  if (origin.file.empty()) return "";
  return origin.file + (origin.line > 0 ? ":" + std::to_string(origin.line) : "") + ": ";
}

}  // namespace

InputError::InputError(const Origin& origin, const std::string& cause) : Error(prefix(origin) + cause) {}

}  // namespace epijump
