#pragma once

#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <vector>

#include "gyropush/detail/message.hpp"

namespace gyropush::detail {

/// Fortran's numbers, in constant memory.
class FortranScanner {
 public:
  static constexpr std::size_t longest_line = 1024;

  explicit FortranScanner(const std::string& path) : path_(path), file_(path, std::ios::binary) {
    if (!file_) reject("cannot read ", path, ": ", std::strerror(errno));
    if (std::filesystem::is_directory(path)) reject("cannot read ", path, ": it is a folder");
  }

  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    reject(path_, ", line ", line_, ": ", parts...);
  }

  /// The rest of the line, without passing it.
  std::string peek_line() {
    std::size_t length = 0;
    while (peek(length) != end && peek(length) != '\n' && peek(length) != '\r' && length < longest_line)
      ++length;
    return ahead_.substr(0, length);
  }

  /// The rest of the line, whose end is not passed.
  std::string line() {
    std::string text = peek_line();
    ahead_.erase(0, text.size());
    return text;
  }

  /// Whether only blanks are left. It passes those.
  bool is_at_end() { return !has_number() && peek() == end; }

  /// Whether a number comes next.
  bool has_number() {
    while (is_blank(peek())) take();
    return is_numeral(peek()) || is_sign(peek()) || peek() == '.';
  }

  /// They must be there, and be finite.
  std::vector<double> numbers(std::int64_t count, const char* what) {
    std::vector<double> values;
    while (std::ssize(values) < count) {
      if (is_at_end())
        fail("the file is cut short: it ends in ", what, ", after ", values.size(), " of ", count,
             " numbers");
      values.push_back(number(what));
    }
    return values;
  }

  /// For numbers that may not be needed. What is not finite is NaN, and they end early where the numbers do.
  std::vector<double> numbers_as_found(std::int64_t count) {
    std::vector<double> values;
    while (std::ssize(values) < count) {
      const bool is_numeric = has_number();
      if (pass_nonfinite()) {
        values.push_back(std::nan(""));
      } else if (is_numeric) {
        values.push_back(number(nullptr));
      } else {
        break;
      }
    }
    return values;
  }

  /// Whether the last number ran up to the end of the file, and was unreadable or had another length than the
  /// one before.
  [[nodiscard]] bool ended_within_number() {
    return peek() == end && (is_cut_ || (digits_[0] != digits_[1] && has_exponent_));
  }

 private:
  static constexpr int end = std::char_traits<char>::eof();
  static constexpr std::size_t longest_number = 64;

  static bool is_numeral(int c) { return c >= '0' && c <= '9'; }
  static bool is_blank(int c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == ','; }
  static bool is_sign(int c) { return c == '+' || c == '-'; }

  int peek(std::size_t ahead = 0) {
    while (ahead_.size() <= ahead) {
      const int c = file_.rdbuf()->sbumpc();
      if (c == end) return end;
      ahead_ += static_cast<char>(c);
    }
    return static_cast<unsigned char>(ahead_[ahead]);
  }

  char take() {
    const auto c = static_cast<char>(peek());
    ahead_.erase(0, 1);
    if (c == '\n' || (c == '\r' && peek() != '\n')) ++line_;
    return c;
  }

  std::size_t numerals_at(std::size_t first) {
    std::size_t count = 0;
    while (count < longest_number && is_numeral(peek(first + count))) ++count;
    return count;
  }

  /// Passes NaN or infinity, or the stars that Fortran writes for a number that is too wide.
  bool pass_nonfinite() {
    constexpr std::size_t field_width = 16;
    std::size_t length = 0;
    while (length < field_width && peek(length) == '*') ++length;
    const std::size_t sign = is_sign(peek()) ? 1 : 0;
    for (const std::string_view word : {"infinity", "inf", "nan(ind)", "nanq", "nan"}) {
      std::size_t same = 0;
      while (length == 0 && same < word.size() && std::tolower(peek(sign + same)) == word[same]) ++same;
      if (same == word.size()) length = sign + same;
    }
    ahead_.erase(0, length);
    return length > 0;
  }

  /// With no `what` to call it by, one that cannot be read is NaN.
  double number(const char* what) {
    std::string text;
    const auto copy = [&](std::size_t count) {
      for (; count > 0; --count) text += take();
    };
    if (peek() == '+') take();
    if (peek() == '-') copy(1);
    const std::size_t start = text.size();
    copy(numerals_at(0));
    if (peek() == '.') copy(1 + numerals_at(1));
    // An exponent of three digits takes the place of its letter.
    const bool has_letter = peek() > 0 && std::strchr("eEdD", peek()) != nullptr;
    if (has_letter || (is_sign(peek()) && numerals_at(1) == 3 && peek(4) != '.' && text.size() > start + 4)) {
      if (has_letter) take();
      text += 'e';
      if (is_sign(peek())) copy(1);
      const std::size_t count = numerals_at(0);
      copy(peek(count) == '.' && count > 2 ? count - 1 : count);  // the last digit begins the next number
      has_exponent_ = true;
    }
    double value = 0;
    const char* const last = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), last, value);
    const bool is_tiny = error == std::errc::result_out_of_range && text.find("e-") != std::string::npos;
    const bool is_ended = is_blank(peek()) || is_sign(peek()) || peek() == end || peek() == '*' ||
                          (peek(1) == '.' && text.find('e') != std::string::npos);
    const bool is_sound = (error == std::errc{} || is_tiny) && stop == last && is_ended;
    if (!is_sound && what == nullptr) {
      is_cut_ = peek() == end;
      while (!is_ended && peek() > ' ') take();
      return std::nan("");
    }
    if (peek() == end && (stop != last || text.empty())) fail("the file is cut short, in a number of ", what);
    if (!is_sound) {
      while (peek() > ' ' && peek() < 127 && text.size() < 24) text += take();
      fail(what, " holds ", text.empty() ? "a byte that is not text" : concatenate('\'', text, '\''),
           ", which is no finite number");
    }
    digits_ = {text.size() - start, digits_[0]};
    return value;
  }

  std::string path_;
  std::ifstream file_;
  std::string ahead_;
  std::int64_t line_ = 1;
  std::array<std::size_t, 2> digits_{};  // of the last two numbers
  bool has_exponent_ = false;
  bool is_cut_ = false;
};

}  // namespace gyropush::detail
