// What the name of a file says: its format, and whether it stands for a series.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace gyropush::io {

/// Whether it is an openPMD file or series, or stands for one as a folder or a .pmd file does. Any other is
/// CSV.
bool is_openpmd(const std::string& path);
bool is_adios2(const std::string& path);

/// The file, or the pattern of the series, that a folder or a .pmd file stands for. Any other path stays as
/// it is.
std::string series_at(const std::string& path);

/// Rejects a name that promises a format which gyropush does not write.
void reject_foreign_format(const std::string& path);

/// Under any spelling and through any link. Files that do not exist yet are compared by their paths.
bool is_same_file(const std::string& a, const std::string& b);

/// Whether the name of an openPMD file has %T or %06T in the place of its iteration.
bool is_series_pattern(const std::string& path);

/// The name of this iteration's file. Any other path than a pattern stays as it is.
std::string file_of_iteration(const std::string& pattern, std::int64_t iteration);

/// The files that fit a pattern, however they pad their iterations.
std::map<std::int64_t, std::string> files_of_series(const std::string& pattern);

}  // namespace gyropush::io
