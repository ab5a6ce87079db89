#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace gyropush::io {

inline constexpr std::size_t max_line_bytes = std::size_t{1} << 16U;

/// The lines of a text file, as UTF-8. It reads UTF-8, UTF-16, UTF-32 and 8-bit code pages, with any kind of
/// line end, in constant memory.
class TextReader {
 public:
  /// "-" is standard input.
  explicit TextReader(const std::string& path);

  /// The next line, without its end. It is valid until the next call.
  std::optional<std::string_view> next_line();

  /// The line end that came before that line.
  [[nodiscard]] std::string_view last_line_end() const { return last_line_end_; }
  /// Gives back the lines that were read last, to be read again. Each has its end.
  void put_back(std::string_view lines, std::int64_t count);

  [[nodiscard]] std::int64_t line_number() const { return line_number_; }
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  bool refill();
  void detect_encoding(std::string_view& start);
  void append_wide(std::string_view bytes);

  std::string name_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
  std::string block_;
  std::string text_;
  std::size_t position_ = 0;
  std::string_view last_line_end_;
  std::int64_t line_number_ = 0;
  std::size_t unit_bytes_ = 0;  // 0 until the first block is read
  std::uint32_t high_surrogate_ = 0;
  bool is_big_endian_ = false;
  bool after_carriage_return_ = false;
};

}  // namespace gyropush::io
