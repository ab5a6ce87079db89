#include "run/machine.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace gyropush::run {
namespace {

/// What follows the key, in the first line that begins with it. Empty if none does.
std::string after_key(const std::filesystem::path& path, std::string_view key) {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    if (line.starts_with(key)) return line.substr(key.size());
  }
  return {};
}

/// A limit of "max" is no number.
double number_after(const std::filesystem::path& path, std::string_view key, double otherwise) {
  const std::string text = after_key(path, key);
  char* end = nullptr;
  const double number = std::strtod(text.c_str(), &end);
  return end != text.c_str() ? number : otherwise;
}

}  // namespace

std::string cpu_name() {
  const std::string line = after_key("/proc/cpuinfo", "model name");
  const std::size_t first = line.find_first_not_of(" \t:");
  return first == std::string::npos ? "an unnamed CPU"
                                    : line.substr(first, line.find_last_not_of(' ') + 1 - first);
}

double free_host_bytes() {
  constexpr double bytes_a_kilobyte = 1024;
  double room = number_after("/proc/meminfo", "MemAvailable:", HUGE_VAL) * bytes_a_kilobyte;
  // Any control group above the process may set a limit. Cached files give way, and so are not counted.
  for (std::filesystem::path group = after_key("/proc/self/cgroup", "0::");; group = group.parent_path()) {
    const std::filesystem::path folder = "/sys/fs/cgroup" / group.relative_path();
    room = std::min(room, number_after(folder / "memory.max", "", HUGE_VAL) -
                              number_after(folder / "memory.stat", "anon ", 0));
    if (!group.has_relative_path()) return room;
  }
}

}  // namespace gyropush::run
