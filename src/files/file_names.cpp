#include "files/file_names.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <optional>
#include <set>

#include "files/csv_cells.hpp"
#include "files/text_reader.hpp"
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

bool has_openpmd_extension(const std::string& path) {
  return extension_of(path) == ".h5" || extension_of(path) == ".hdf5" || is_adios2(path);
}

/// ParaView's file holds the pattern of the series that lies beside it.
std::string series_named_in(const fs::path& path) {
  TextReader reader(path);
  std::string name(trimmed(reader.next_line().value_or("")));
  if (name.ends_with(".%E")) return series_at(path.has_parent_path() ? path.parent_path() : ".");
  if (!has_openpmd_extension(name))
    detail::reject(path.string(), ": it should name an openPMD series on HDF5 or ADIOS2, but has '",
                   brief(name), "'");
  return path.parent_path() / name;
}

/// With %T for the number that its stem ends in.
std::string pattern_of(const fs::path& name) {
  const std::string stem = name.stem();
  const std::size_t digits = stem.find_last_not_of("0123456789") + 1;
  return digits == stem.size() ? name.string() : stem.substr(0, digits) + "%T" + name.extension().string();
}

std::string series_in(const fs::path& folder) {
  std::error_code error;
  const fs::path for_paraview = folder / "paraview.pmd";
  if (fs::exists(for_paraview, error) &&
      !trimmed(TextReader(for_paraview).next_line().value_or("")).ends_with(".%E"))
    return series_named_in(for_paraview);
  std::set<std::string> series;
  std::set<std::string> diagnostics;
  bool has_plotfiles = fs::exists(folder / "Header", error);
  for (const auto& entry : fs::directory_iterator(folder, error)) {
    std::error_code ignored;
    if (has_openpmd_extension(entry.path())) series.insert(folder / pattern_of(entry.path().filename()));
    if (fs::exists(entry.path() / "paraview.pmd", ignored)) diagnostics.insert(entry.path());
    has_plotfiles = has_plotfiles || fs::exists(entry.path() / "Header", ignored);
  }
  if (error) detail::reject("cannot read ", folder.string(), ": ", error.message());
  if (series.size() == 1) return *series.begin();
  series.merge(diagnostics);
  if (!series.empty()) {
    detail::reject(folder.string(), " is a folder, so name the series that is meant: ",
                   fmt::format("{}", fmt::join(series, " or ")));
  }
  detail::reject("cannot read ", folder.string(), ": it is a directory with no openPMD files",
                 has_plotfiles ? ", but with AMReX plotfiles; give WarpX's diagnostic format = openpmd" : "");
}

}  // namespace

bool is_adios2(const std::string& path) {
  const std::string extension = extension_of(path);
  std::error_code ignored;
  return extension == ".bp" || extension == ".bp4" || extension == ".bp5" ||
         (!path.empty() && fs::exists(fs::path(path) / "md.idx", ignored));
}

bool is_openpmd(const std::string& path) {
  std::error_code ignored;
  return has_openpmd_extension(path) || extension_of(path) == ".pmd" ||
         (path != "-" && fs::is_directory(path, ignored));
}

std::string series_at(const std::string& path) {
  if (has_openpmd_extension(path)) return path.substr(0, path.find_last_not_of('/') + 1);
  if (extension_of(path) == ".pmd") return series_named_in(path);
  return is_openpmd(path) ? series_in(path) : path;
}

void reject_foreign_format(const std::string& path) {
  const std::string extension = extension_of(path);
  const auto is_among = [&](std::string_view list) {
    return list.find(extension + ' ') != std::string::npos;
  };
  if (extension.empty()) return;
  if (is_among(".bp .bp4 .bp5 .pmd "))
    detail::reject(path, ": gyropush reads openPMD on ADIOS2, but writes it on HDF5 alone; name an .h5 file");
  if (is_among(".sst ")) detail::reject(path, ": gyropush reads the files of ADIOS2, but not its streams");
  if (is_among(".xlsx .xls .ods .npy .npz .pkl .mat .parquet .feather .json .nc .hdf .root .vtk .vtu .vtp "
               ".gz .zip "))
    detail::reject(path, ": gyropush has no format ", extension,
                   "; it has CSV (.csv) and openPMD (.h5, .bp5)");
}

bool is_same_file(const std::string& a, const std::string& b) {
  std::error_code error;
  if (fs::exists(a, error) || fs::exists(b, error))
    return (fs::is_regular_file(a, error) || is_adios2(a)) && fs::equivalent(a, b, error);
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
