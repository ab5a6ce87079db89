#include "files/words.hpp"

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <system_error>

namespace gyropush::io {

std::string last_error() { return std::generic_category().message(errno); }

std::string lower_case(std::string_view text) {
  std::string lower(text);
  std::ranges::transform(lower, lower.begin(),
                         [](unsigned char c) { return static_cast<char>(std::tolower(c)); });
  return lower;
}

std::string brief(std::string_view text) {
  constexpr std::size_t most = 40;
  return std::string(text.substr(0, most)).append(text.size() > most ? "..." : "");
}

std::string listed(const std::vector<std::string>& names, std::string_view separator) {
  constexpr std::size_t most = 20;
  std::string text = names.empty() ? "none" : "";
  for (std::size_t n = 0; n < std::min(most, names.size()); ++n)
    text.append(n > 0 ? separator : "").append(brief(names[n]));
  if (names.size() > most)
    text.append(separator).append("and ").append(std::to_string(names.size() - most)).append(" more");
  return text;
}

}  // namespace gyropush::io
