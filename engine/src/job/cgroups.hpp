// The memory that a container or a batch system allows this process, which Linux enforces through control groups.
#pragma once

#include <filesystem>

namespace epijump::detail::engine {

/// The least limit, in bytes, of this process's groups and of all groups above them, in cgroup v1 or v2; infinity if
/// there is none. /proc and the groups' folders are looked for below `root`.
double cgroup_memory_limit(const std::filesystem::path& root = "/");

}  // namespace epijump::detail::engine
