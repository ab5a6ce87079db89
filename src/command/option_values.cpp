#include "command/option_values.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>

#include "files/csv_cells.hpp"

namespace gyropush::cli {
namespace {

using detail::reject;

template <class T>
bool reads_as(const std::string& text, T& value) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && end == text.data() + text.size();
}

}  // namespace

double real_value(const std::string& option, const std::string& text, const Constants& constants) {
  double value = 0;
  if (reads_as(text, value)) {
    detail::require_finite(value, option.c_str());
    return value;
  }
  return evaluate_number(text, option, constants);
}

std::int64_t whole_value(const std::string& option, const std::string& text, std::int64_t least,
                         std::int64_t most) {
  std::int64_t value = 0;
  bool is_whole = reads_as(text, value);
  if (!is_whole) {
    const double real = real_value(option, text);
    is_whole = real == std::floor(real) && std::abs(real) <= 0x1p53;
    value = is_whole ? static_cast<std::int64_t>(real) : 0;
  }
  if (!is_whole || value < least || value > most) {
    reject(option, " must be a whole number from ", least, " to ", most, ", but is ", text);
  }
  return value;
}

std::pair<double, double> pair_value(const std::string& option, const std::string& text) {
  const std::size_t comma = text.find(',');
  if (comma == std::string::npos)
    reject(option, " needs two numbers with a comma between them, but is ", text);
  return {real_value(option, text.substr(0, comma)), real_value(option, text.substr(comma + 1))};
}

std::pair<std::string, std::string> named_text(const std::string& option, const std::string& text) {
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos) reject(option, " needs NAME=VALUE, but is ", text);
  const std::string_view whole = text;
  return {std::string(io::trimmed(whole.substr(0, equals))),
          std::string(io::trimmed(whole.substr(equals + 1)))};
}

bool mentions(std::string expression, const std::string& name) {
  std::ranges::replace_if(
      expression, [](unsigned char c) { return std::isalnum(c) == 0 && c != '_' && c != '.'; }, ' ');
  return (' ' + expression + ' ').find(' ' + name + ' ') != std::string::npos;
}

}  // namespace gyropush::cli
