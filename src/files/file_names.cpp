#include "files/file_names.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <optional>

#include "files/words.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io {
namespace {

namespace fs = std::filesystem;

std::string extension_of(std::string_view path) {
  while (path.ends_with('/')) path.remove_suffix(1);  // an ADIOS2 file is a folder
  return lower_case(fs::path(path).extension().string());
}

struct Pattern {
  std::string before;  ///< With the folder.
  std::string after;
  std::size_t width;
};

std::optional<Pattern> as_pattern(const std::string& path) {
  const std::size_t start = path.find('%', path.size() - fs::path(path).filename().string().size());
  if (start == std::string::npos || !is_openpmd(path)) return std::nullopt;
  const std::size_t end = path.find_first_not_of("0123456789", start + 1);
  if (end > start + 4 || path[end] != 'T') return std::nullopt;
  Pattern pattern{path.substr(0, start), path.substr(end + 1), 0};
  std::from_chars(&path[start + 1], &path[end], pattern.width);
  return pattern;
}

}  // namespace

bool is_openpmd(const std::string& path) {
  return extension_of(path) == ".h5" || extension_of(path) == ".hdf5";
}

void reject_foreign_format(const std::string& path) {
  const std::string extension = extension_of(path);
  const auto is_among = [&](std::string_view list) {
    return list.find(extension + ' ') != std::string::npos;
  };
  if (extension.empty()) return;
  if (is_among(".bp .bp4 .bp5 .sst ")) {
    detail::reject(path,
                   ": gyropush has openPMD on HDF5 (.h5), not on ADIOS2; openpmd-pipe converts between them");
  }
  if (is_among(".xlsx .xls .ods .npy .npz .pkl .mat .parquet .feather .json .nc .hdf .root .vtk .vtu .vtp "
               ".gz .zip "))
    detail::reject(path, ": gyropush has no format ", extension, "; it has CSV (.csv) and openPMD (.h5)");
}

bool is_same_file(const std::string& a, const std::string& b) {
  std::error_code error;
  if (fs::exists(a, error) || fs::exists(b, error))
    return fs::is_regular_file(a, error) && fs::equivalent(a, b, error);
  return !a.empty() && !b.empty() &&
         fs::weakly_canonical(fs::absolute(a), error) == fs::weakly_canonical(fs::absolute(b), error) &&
         !error;
}

bool is_series_pattern(const std::string& path) { return as_pattern(path).has_value(); }

std::string file_of_iteration(const std::string& pattern, std::int64_t iteration) {
  const std::optional<Pattern> parts = as_pattern(pattern);
  if (!parts) return pattern;
  const std::string digits = std::to_string(iteration);
  return parts->before + std::string(std::max(parts->width, digits.size()) - digits.size(), '0') + digits +
         parts->after;
}

std::map<std::int64_t, std::string> files_of_series(const std::string& pattern) {
  std::map<std::int64_t, std::string> files;
  const std::optional<Pattern> parts = as_pattern(pattern);
  if (!parts) return files;
  const fs::path folder = fs::path(pattern).parent_path();
  const std::string before = fs::path(parts->before).filename();
  std::error_code unreadable;
  for (const auto& entry : fs::directory_iterator(folder.empty() ? "." : folder, unreadable)) {
    const std::string name = entry.path().filename();
    if (name.size() <= before.size() + parts->after.size() || !name.starts_with(before) ||
        !name.ends_with(parts->after))
      continue;
    const char* const last = name.data() + name.size() - parts->after.size();
    std::int64_t iteration = 0;
    const auto [end, error] = std::from_chars(name.data() + before.size(), last, iteration);
    if (error != std::errc{} || end != last || iteration < 0) continue;
    const auto [earlier, is_new] = files.emplace(iteration, folder / name);
    if (!is_new)
      detail::reject(pattern, ": both ", earlier->second, " and ", name, " are iteration ", iteration);
  }
  return files;
}

}  // namespace gyropush::io
