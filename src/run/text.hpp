// Numbers and columns for the tables of `check` and `bench`.
#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <functional>
#include <string>

namespace gyropush::run {

/// Takes a piece of a table, as soon as it is known.
using Print = std::function<void(const std::string&)>;

/// As printf's %g, %e or %f writes it, whatever the locale.
inline std::string number_text(double value, int digits = 6,
                               std::chars_format format = std::chars_format::general) {
  std::array<char, 400> text{};  // the largest double has 309 digits
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value, format, digits).ptr};
}

inline std::string padding_for(const std::string& text, std::int64_t width) {
  const auto starts_a_letter = [](unsigned char byte) { return (byte & 0xC0U) != 0x80U; };  // in UTF-8
  return std::string(std::max<std::int64_t>(0, width - std::ranges::count_if(text, starts_a_letter)),
                     ' ');  // NOLINT(modernize-return-braced-init-list)
}

inline std::string left_aligned(const std::string& text, int width) {
  return text + padding_for(text, width);
}
inline std::string right_aligned(const std::string& text, int width) {
  return padding_for(text, width) + text;
}

}  // namespace gyropush::run
