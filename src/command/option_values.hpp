// From the text of an option to its value. Errors name the option.
#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "gyropush/domain.hpp"

namespace gyropush::cli {

/// A finite number, or an expression for one such as 2^-8 or 2*pi.
double real_value(const std::string& option, const std::string& text);

/// A whole number in [least, most]. It may be written as 1e6.
std::int64_t whole_value(const std::string& option, const std::string& text, std::int64_t least,
                         std::int64_t most);

/// "a,b"
std::pair<double, double> pair_value(const std::string& option, const std::string& text);

/// "name=value"
std::pair<std::string, double> named_value(const std::string& option, const std::string& text);

}  // namespace gyropush::cli
