// How many CPUs a process may use, in a container or under a scheduler too.
#pragma once

#include <sched.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <ductus/core/shape.hpp>
#include <memory>
#include <thread>

namespace ductus {
namespace detail {

/// Empty if the file cannot be read.
inline std::string system_file(const std::string& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(path.c_str(), "r"), std::fclose);
  std::array<char, 8192> text{};
  return {text.data(), stream ? std::fread(text.data(), 1, text.size(), stream.get()) : 0};
}

/// The CPUs' worth of time in "QUOTA PERIOD", rounded up; 0 if it sets no limit.
inline long cpus_in(const std::string& limit) {
  long quota = 0;
  long period = 0;
  const bool limited = std::sscanf(limit.c_str(), "%ld %ld", &quota, &period) == 2 && quota > 0 && period > 0;
  return limited ? ceil_div(quota, period) : 0;
}

/// The tightest limit of the process's control groups and those above them, of version 1 or 2; 0 if there is none.
inline long cpu_quota(const std::string& root = "/sys/fs/cgroup", const std::string& groups = "/proc/self/cgroup") {
  long least = 0;
  const auto take = [&](const std::string& group) {
    const std::string first_version = concat(root, "/cpu", group, "/cpu.cfs_");
    for (const long cpus :
         {cpus_in(system_file(concat(root, group, "/cpu.max"))),
          cpus_in(system_file(first_version + "quota_us") + " " + system_file(first_version + "period_us"))}) {
      if (cpus > 0 && (least == 0 || cpus < least)) least = cpus;
    }
  };
  take("");
  // Each row is "NUMBER:CONTROLLERS:PATH", with no controllers in version 2.
  const std::string rows = system_file(groups);
  for (std::size_t first = 0, end = 0; first < rows.size(); first = end + 1) {
    end = std::min(rows.size(), rows.find('\n', first));
    const std::string row = rows.substr(first, end - first);
    const std::size_t names = row.find(':') + 1, path = row.find(':', names);
    if (path == std::string::npos) continue;
    if (path > names && concat(",", row.substr(names, path - names), ",").find(",cpu,") == std::string::npos)
      continue;
    for (std::string group = row.substr(path + 1); group.starts_with('/'); group.erase(group.rfind('/')))
      take(group);
  }
  return least;
}

}  // namespace detail

/// The number of CPUs that this process may use.
inline int available_threads() {
  long count = std::max(1U, std::thread::hardware_concurrency());
#ifdef CPU_COUNT
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) count = CPU_COUNT(&allowed);
#endif
  const long quota = detail::cpu_quota();
  return static_cast<int>(quota > 0 ? std::min(count, quota) : count);
}

}  // namespace ductus
