#pragma once

#include <cstdio>
#include <filesystem>
#include <string>
#include <string_view>

namespace gyropush::io {

/// A file that appears whole or not at all: it is written beside its place, and renamed when complete.
/// Pipes, devices and "-" (standard output) are written directly.
class OutputFile {
 public:
  /// Rejects a path that cannot be written, and leaves no trace. Call it before long work.
  static void check(const std::string& path);

  explicit OutputFile(const std::string& path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  OutputFile(OutputFile&&) = delete;
  OutputFile& operator=(OutputFile&&) = delete;
  ~OutputFile();

  void write(std::string_view bytes);

  /// Where a library can write the file itself.
  [[nodiscard]] const std::string& draft() const;

  /// Puts the file in its place. Without this call, what was there stays.
  void commit();

 private:
  [[noreturn]] void fail() const;

  std::string name_;
  std::filesystem::path target_;
  std::string draft_;  // empty if the target is written directly
  std::FILE* file_ = nullptr;
};

}  // namespace gyropush::io
