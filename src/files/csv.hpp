#pragma once

#include <string>

#include "files/csv_header.hpp"
#include "files/other_columns.hpp"
#include "files/particle_table.hpp"

namespace gyropush::io {

enum class DecimalMark : std::uint8_t { detect, point, comma };

template <class Real>
struct CsvContent {
  ParticleTable<Real> table;
  std::shared_ptr<const ReadColumns> others;
  std::int64_t lines_passed = 0;  ///< Titles and comments.
};

/// A file in one of the forms of CSV that docs/formats.md lists. Errors name the line and the column.
class CsvFile {
 public:
  /// Reads up to the header.
  explicit CsvFile(const std::string& path);

  [[nodiscard]] Coordinates coordinates() const { return header_.coordinates(); }

  /// Whether it has the columns by which gyropush's own files are known.
  [[nodiscard]] bool may_be_an_output() const { return header_.has(id_column) && header_.has(status_column); }

  /// Reads the rest, once.
  template <class Real>
  CsvContent<Real> read(const Wanted& wanted, DecimalMark mark, Remarks& remarks);

 private:
  TextReader reader_;
  std::optional<std::string> first_row_;
  CsvHeader header_;
};

}  // namespace gyropush::io
