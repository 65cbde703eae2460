// The formats are those of cgroups(7), and of mountinfo in proc(5).
#include "job/cgroups.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

namespace epijump::detail::engine {
namespace {

namespace fs = std::filesystem;

struct CgroupMount {
  bool unified;    ///< Version 2.
  fs::path group;  ///< The one that the mount point shows. In a container it may not be the topmost.
  fs::path point;
};

bool lists_memory(const std::string& names) { return ("," + names + ",").find(",memory,") != std::string::npos; }

/// A space in a path is written as \040.
std::string without_octal_escapes(std::string text) {
  for (std::size_t at = text.find('\\'); at != std::string::npos; at = text.find('\\', at + 1))
    text.replace(at, 4, 1, static_cast<char>(std::strtol(text.substr(at + 1, 3).c_str(), nullptr, 8)));
  return text;
}

std::vector<CgroupMount> memory_mounts(const fs::path& root) {
  // The usual places, for where /proc tells nothing.
  std::vector<CgroupMount> mounts = {{true, "/", "/sys/fs/cgroup"}, {false, "/", "/sys/fs/cgroup/memory"}};
  std::ifstream table(root / "proc/self/mountinfo");
  for (std::string line; std::getline(table, line);) {
    // id, parent, device, root, mount point, options, any number of tags, "-", type, source, options
    constexpr std::size_t fewest_fields = 10;
    std::istringstream words(line);
    const std::vector<std::string> fields(std::istream_iterator<std::string>(words), {});
    if (fields.size() < fewest_fields) continue;
    const std::string& type = fields[fields.size() - 3];
    if (type == "cgroup2" || (type == "cgroup" && lists_memory(fields.back())))
      mounts.push_back({type == "cgroup2", without_octal_escapes(fields[3]), without_octal_escapes(fields[4])});
  }
  return mounts;
}

fs::path own_group(const fs::path& root, bool unified) {
  std::ifstream table(root / "proc/self/cgroup");
  std::string id;
  std::string controllers;
  std::string group;
  while (std::getline(table, id, ':') && std::getline(table, controllers, ':') && std::getline(table, group)) {
    if (unified ? controllers.empty() : lists_memory(controllers)) return group;
  }
  return "/";
}

/// Version 2 writes "max" for none.
double limit_of_group(const fs::path& folder, bool unified) {
  double limit = 0;
  if (!(std::ifstream(folder / (unified ? "memory.max" : "memory.limit_in_bytes")) >> limit)) limit = INFINITY;
  if (unified) return limit;
  // Version 1 also tells of the groups above, even of those that a container hides.
  std::ifstream statistics(folder / "memory.stat");
  std::string key;
  for (double value = 0; statistics >> key >> value;) {
    if (key == "hierarchical_memory_limit") limit = std::min(limit, value);
  }
  return limit;
}

}  // namespace

double cgroup_memory_limit(const fs::path& root) {
  double limit = INFINITY;
  for (const CgroupMount& mount : memory_mounts(root)) {
    const fs::path below = own_group(root, mount.unified).lexically_relative(mount.group);
    if (below.empty() || *below.begin() == "..") continue;
    fs::path folder = root / mount.point.relative_path();
    limit = std::min(limit, limit_of_group(folder, mount.unified));
    for (const fs::path& part : below) {
      folder /= part;
      limit = std::min(limit, limit_of_group(folder, mount.unified));
    }
  }
  return limit;
}

}  // namespace epijump::detail::engine
