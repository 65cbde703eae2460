#include "engine/archive.hpp"

namespace epijump::detail::engine {

void Archive::raw(void* data, std::size_t size) {
  need(size);
  if (size == 0) return;
  reading_ ? void(std::memcpy(data, &bytes_[position_], size))
           : void(bytes_.append(static_cast<const char*>(data), size));
  position_ += size;
}

void Archive::need(std::size_t size) const {
  if (reading_ && size > bytes_.size() - position_) throw RunError("the data end too soon");
}

}  // namespace epijump::detail::engine
