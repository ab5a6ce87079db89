#include "files/text_reader.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "files/words.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::io {
namespace {

using detail::reject;
using namespace std::string_view_literals;

constexpr std::size_t block_bytes = std::size_t{1} << 16U;

int leave_open(std::FILE* /*file*/) { return 0; }

}  // namespace

TextReader::TextReader(const std::string& path)
    : name_(path == "-" ? "standard input" : path),
      file_(path == "-" ? stdin : std::fopen(path.c_str(), "rb"), path == "-" ? leave_open : std::fclose),
      block_(block_bytes, '\0') {
  if (file_ == nullptr) reject("cannot read ", name_, ": ", last_error());
}

void TextReader::detect_encoding(std::string_view& start) {
  struct Mark {
    std::string_view bytes;
    std::size_t unit_bytes;
    bool is_big_endian;
  };
  for (const Mark& mark :
       {Mark{"\xEF\xBB\xBF"sv, 1, false}, Mark{"\xFF\xFE\0\0"sv, 4, false}, Mark{"\0\0\xFE\xFF"sv, 4, true},
        Mark{"\xFF\xFE"sv, 2, false}, Mark{"\xFE\xFF"sv, 2, true}}) {
    if (!start.starts_with(mark.bytes)) continue;
    start.remove_prefix(mark.bytes.size());
    unit_bytes_ = mark.unit_bytes;
    is_big_endian_ = mark.is_big_endian;
    return;
  }
  for (const auto& [magic, kind] : {std::pair{"\x1F\x8B"sv, "a gzip file"},
                                    {"PK\x03\x04"sv, "a zip or Excel file"},
                                    {"\x89HDF"sv, "an HDF5 file (its name must end in .h5)"},
                                    {"\x93NUMPY"sv, "a NumPy file"}}) {
    if (start.starts_with(magic)) reject(name_, " is ", kind, ", not CSV text");
  }
  // UTF-16 with no mark shows by the zero half of its first two characters.
  const auto halves_are_zero = [&](std::size_t half) {
    return start.size() >= 4 && start[half] == 0 && start[half + 2] == 0 && start[1 - half] != 0;
  };
  is_big_endian_ = halves_are_zero(0);
  unit_bytes_ = is_big_endian_ || halves_are_zero(1) ? 2 : 1;
}

void TextReader::append_wide(std::string_view bytes) {
  if (bytes.size() % unit_bytes_ != 0) reject(name_, " ends in the middle of a character: it was cut short");
  for (std::size_t at = 0; at < bytes.size(); at += unit_bytes_) {
    std::uint32_t code = 0;
    for (std::size_t n = 0; n < unit_bytes_; ++n) {
      code = code << 8U | static_cast<unsigned char>(bytes[at + (is_big_endian_ ? n : unit_bytes_ - 1 - n)]);
    }
    const std::uint32_t high = std::exchange(high_surrogate_, 0);
    if (code >= 0xD800 && code < 0xDC00) {
      high_surrogate_ = code;
      continue;
    }
    if (code >= 0xDC00 && code < 0xE000)
      code = high != 0 ? 0x10000 + ((high - 0xD800) << 10U) + code - 0xDC00 : 0xFFFD;
    if (code > 0x10FFFF) code = 0xFFFD;
    const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    text_ += static_cast<char>(std::array{0U, 0xC0U, 0xE0U, 0xF0U}.at(more) | code >> 6 * more);
    for (unsigned n = more; n-- > 0;) text_ += static_cast<char>(0x80U | (code >> 6 * n & 0x3FU));
  }
}

bool TextReader::refill() {
  text_.erase(0, position_);
  position_ = 0;
  if (std::feof(file_.get()) != 0) return false;
  std::string_view bytes(block_.data(), std::fread(block_.data(), 1, block_.size(), file_.get()));
  if (std::ferror(file_.get()) != 0) reject("cannot read ", name_, ": ", last_error());
  if (bytes.empty()) return false;
  if (unit_bytes_ == 0) detect_encoding(bytes);
  if (unit_bytes_ == 1) {
    text_ += bytes;
  } else {
    append_wide(bytes);
  }
  return true;
}

void TextReader::put_back(std::string_view lines, std::int64_t count) {
  if (count == 0) return;
  if (after_carriage_return_ && position_ == text_.size()) refill();
  if (std::exchange(after_carriage_return_, false) && text_[position_] == '\n') ++position_;
  text_.replace(0, position_, lines);
  position_ = 0;
  line_number_ -= count;
}

std::optional<std::string_view> TextReader::next_line() {
  last_line_end_ = after_carriage_return_ ? "\r" : "\n";
  for (bool has_more = true;; has_more = refill()) {
    if (after_carriage_return_ && position_ < text_.size()) {
      if (text_[position_] == '\n') {
        last_line_end_ = "\r\n";
        ++position_;
      }
      after_carriage_return_ = false;
    }
    const std::string_view rest = std::string_view(text_).substr(position_);
    const auto* const end =
        std::ranges::find_if(rest, [](char c) { return c == '\n' || c == '\r' || c == '\0'; });
    const std::string_view line(rest.begin(), end);
    if (line.size() > max_line_bytes) {
      reject(name_, ", line ", line_number_ + 1, ": longer than the limit of ", max_line_bytes, " bytes");
    }
    if (end == rest.end() && has_more) continue;
    if (rest.empty()) return std::nullopt;
    ++line_number_;
    if (end != rest.end() && *end == '\0')
      reject(name_, ", line ", line_number_, ": a zero byte; this is not CSV text");
    after_carriage_return_ = end != rest.end() && *end == '\r';
    position_ += std::min(line.size() + 1, rest.size());
    return line;
  }
}

}  // namespace gyropush::io
