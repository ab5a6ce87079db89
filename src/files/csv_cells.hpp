// From a line to its cells, and from a cell to a number.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace gyropush::io {

/// Without spaces of any kind, or stray byte-order marks, at either end.
std::string_view trimmed(std::string_view text);

/// Splits at the delimiter, where ' ' stands for any run of spaces and tabs. Cells lose their quotes and
/// padding. Returns false if the line ends inside quotes. `whole`, unless it is null, gets the cells as they
/// stand.
bool split_cells(std::string_view line, char delimiter, std::vector<std::string_view>& cells,
                 std::vector<std::string_view>* whole = nullptr);

/// What a file does to all its cells, and what is therefore no part of a user's text.
struct CellStyle {
  bool is_padded = false;
  bool has_single_quotes = false;

  /// Takes on the habits of a cell, as it stands, that is no such text.
  void learn_from(std::string_view whole);
};

/// The text that a cell stands for. It may lie in the buffer.
std::string_view text_of(std::string_view whole, const CellStyle& style, std::string& buffer);

/// Reads C's and Fortran's spellings, with a decimal point or comma. Too large a number is infinite.
template <class Real>
std::optional<Real> parse_number(std::string_view cell);

/// Whether a comma in this number could as well mark thousands, as in 1,250.
bool may_group_thousands(std::string_view cell);

}  // namespace gyropush::io
