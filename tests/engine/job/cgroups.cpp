// Memory limits, read from made-up copies of /proc and /sys.
#include "job/cgroups.hpp"

#include <cmath>
#include <map>

#include "support/catch.hpp"

namespace epijump::test {
namespace {

double limit_in_tree(const std::string& name, const std::map<std::string, std::string>& files) {
  for (const auto& [path, content] : files) scratch_file(name + "/" + path, content);
  return detail::engine::cgroup_memory_limit(std::filesystem::path(scratch_file(name + "/mark", "")).parent_path());
}

TEST_CASE("the least memory limit on the way to the process's control group counts") {
  CHECK(limit_in_tree("none", {}) == INFINITY);
  CHECK(limit_in_tree("slurm-v2", {{"proc/self/cgroup", "0::/slurm/job_7/step_0/task_0\n"},
                                   {"sys/fs/cgroup/slurm/memory.max", "9000\n"},
                                   {"sys/fs/cgroup/slurm/job_7/memory.max", "2000\n"},
                                   {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "3000\n"},
                                   {"sys/fs/cgroup/slurm/job_7/step_0/task_0/memory.max", "max\n"},
                                   {"sys/fs/cgroup/slurm/job_8/memory.max", "1000\n"}}) == 2000);
  CHECK(limit_in_tree("slurm-v1",
                      {{"proc/self/cgroup", "5:cpuset:/other\n4:cpu,memory:/job:7/step\n0::/\n"},
                       {"proc/self/mountinfo", "36 32 0:33 / /my\\040groups rw - cgroup cgroup rw,cpu,memory\n"},
                       {"my groups/memory.limit_in_bytes", "9223372036854771712\n"},
                       {"my groups/other/memory.limit_in_bytes", "1000\n"},
                       {"my groups/job:7/memory.limit_in_bytes", "4000\n"}}) == 4000);
  CHECK(limit_in_tree("container-v2", {{"proc/self/cgroup", "0::/\n"}, {"sys/fs/cgroup/memory.max", "5000\n"}}) ==
        5000);
  CHECK(limit_in_tree("container-v1",
                      {{"proc/self/cgroup", "4:memory:/docker/abc/inner\n"},
                       {"proc/self/mountinfo",
                        "36 32 0:33 /docker/abc /sys/fs/cgroup/memory ro master:9 - cgroup cgroup rw,memory\n"},
                       {"sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"},
                       {"sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "6000\n"}}) == 6000);
  CHECK(limit_in_tree("hidden-parent", {{"sys/fs/cgroup/memory/memory.stat",
                                         "cache 12\nhierarchical_memory_limit 8000\nrss 5\n"}}) == 8000);
}

}  // namespace
}  // namespace epijump::test
