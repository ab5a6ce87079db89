// From the text of an option to its value. Errors name the option.
#pragma once

#include <cstdint>
#include <string>
#include <utility>

#include "gyropush/detail/message.hpp"
#include "gyropush/field.hpp"

namespace gyropush::cli {

/// A finite number, or an expression for one such as 2^-8 or 2*pi.
double real_value(const std::string& option, const std::string& text, const Constants& constants = {});

/// A whole number in [least, most]. It may be written as 1e6.
std::int64_t whole_value(const std::string& option, const std::string& text, std::int64_t least,
                         std::int64_t most);

/// "a,b"
std::pair<double, double> pair_value(const std::string& option, const std::string& text);

/// "name=value"
std::pair<std::string, std::string> named_text(const std::string& option, const std::string& text);

/// Whether the expression has this name in it.
bool mentions(std::string expression, const std::string& name);

/// The library's messages begin with the name of an argument, which is the option's without the dashes.
template <class Make>
auto naming_options(Make make) {
  try {
    return make();
  } catch (const InvalidInput& error) {
    const std::string_view message = error.what();
    const std::string_view word = message.substr(0, message.find_first_of(" ,"));
    const bool is_component = word.size() == 2 && (word[0] == 'e' || word[0] == 'b') && word[1] >= 'x';
    const bool is_option =
        is_component || word == "epsilon" || word == "mass" || word == "potential" || word == "wall";
    detail::reject(is_option ? "--" : "", message);
  }
}

}  // namespace gyropush::cli
