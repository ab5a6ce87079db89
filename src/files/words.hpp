// Small things that readers and messages do with text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace gyropush::io {

/// What a reader has to say besides its result. Notes are left out of a quiet run.
struct Remarks {
  std::vector<std::string> warnings;
  std::vector<std::string> notes;
};

/// What errno means now.
std::string last_error();

std::string lower_case(std::string_view text);

/// Cut short if it is long.
std::string brief(std::string_view text);

/// Lists names for a message: the first few, if there are many.
std::string listed(const std::vector<std::string>& names, std::string_view separator = ", ");

}  // namespace gyropush::io
