#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>

#include "files/column_names.hpp"
#include "files/csv_cells.hpp"
#include "files/output_file.hpp"
#include "files/particle_writer.hpp"

namespace gyropush::io {
namespace {

/// The id, a plane's positions and velocities, the status, the weight, the third axis, and u. The plane is
/// xy wherever the table has that, so that these columns keep their places.
std::vector<int> columns_of(const Layout& layout) {
  const bool is_full = layout.has_normal_position && layout.has_normal_velocity;
  const auto [first, second, third] = is_full ? Axes{0, 1, 2} : layout.axes;
  std::vector<int> columns{id_column,         x_column + first,   x_column + second,
                           vx_column + first, vx_column + second, status_column};
  if (layout.has_weight) columns.push_back(weight_column);
  if (layout.has_normal_position) columns.push_back(x_column + third);
  if (layout.has_normal_velocity) columns.push_back(vx_column + third);
  if (layout.is_proper) columns.insert(columns.end(), {ux_column + first, ux_column + second});
  if (layout.is_proper && layout.has_normal_velocity) columns.push_back(ux_column + third);
  return columns;
}

/// They follow those.
std::vector<std::string> derived_names(const Layout& layout) {
  std::vector<std::string> names(layout.has_time ? 1 : 0, time_name);
  for (int n = 0; n < centre_axes(layout); ++n)
    names.push_back(centre_name + ('_' + letter(layout.axes.at(n))));
  if (layout.has_centres) names.emplace_back(moment_name);
  for (int n = 0; layout.has_markers && n < std::ssize(marker_names); ++n)
    names.push_back(layout.marker_form.heading(n));
  return names;
}

template <class Real>
void append_derived(const ParticleTable<Real>& table, std::int64_t i, fmt::memory_buffer& block) {
  const auto append = [&](auto value) { fmt::format_to(fmt::appender(block), FMT_COMPILE("{},"), value); };
  if (table.layout.has_time) append(table.time[i]);
  for (int n = 0; n < centre_axes(table.layout); ++n) append(table.centre.at(n)[i]);
  if (table.layout.has_centres) append(table.moment[i]);
  for (int n = 0; table.layout.has_markers && n < std::ssize(marker_names); ++n)
    append(table.marker.at(n)[i] / (table.layout.marker_form.is_in_degrees(n) ? radians_per_degree : 1));
}

void append_text(std::string_view text, fmt::memory_buffer& block) {
  const bool needs_quotes = text.find_first_of(",;|\"\t\n\r") != std::string_view::npos ||
                            text.starts_with('\'') || trimmed(text).size() < text.size();
  if (needs_quotes) block.push_back('"');
  for (const char c : text) {
    if (c == '"') block.push_back(c);
    block.push_back(c);
  }
  if (needs_quotes) block.push_back('"');
}

/// Numbers have the fewest digits that read back exactly.
template <class Real>
void append_cell(const ParticleTable<Real>& table, int column, std::int64_t i, double light_speed,
                 fmt::memory_buffer& block) {
  const auto append = [&](auto value) { fmt::format_to(fmt::appender(block), FMT_COMPILE("{}"), value); };
  if (column == id_column)
    return table.layout.has_signed_ids ? append(static_cast<std::int64_t>(table.id[i])) : append(table.id[i]);
  if (column == status_column) return append(name(table.status[i]));
  if (column == weight_column) return append(table.weight[i]);
  const bool is_position = column < vx_column;
  const auto n = std::ranges::find(table.layout.axes, column % 3) - table.layout.axes.begin();
  if (table.layout.is_proper && !is_position && column < ux_column)
    return append(static_cast<Real>(coordinate_velocity(table.velocity(i), light_speed).at(n)));
  if (n == 0) return append((is_position ? table.x : table.vx)[i]);
  if (n == 1) return append((is_position ? table.y : table.vy)[i]);
  ParticleTable<Real>::with_normal(table, [&](const auto& position, const auto& velocity) {
    append((is_position ? position : velocity)[i]);
  });
}

void append_header(const std::vector<int>& columns, const std::vector<std::string>& derived,
                   const std::vector<std::string>& others, fmt::memory_buffer& block) {
  for (const int column : columns) fmt::format_to(fmt::appender(block), "{},", column_names.at(column));
  for (const std::string& name : derived) fmt::format_to(fmt::appender(block), "{},", name);
  for (const std::string& name : others) {
    // A name that has a meaning here would take that on when the file is read again.
    const std::optional<ColumnName> meaning = read_column_name(trimmed(name));
    const bool is_taken = meaning && meaning->is_plain && name != "Z" &&
                          (meaning->column >= id_column || std::ranges::count(columns, meaning->column) > 0);
    append_text(
        is_taken || name == time_name || std::ranges::count(derived, name) > 0 ? "input_" + name : name,
        block);
    block.push_back(',');
  }
  block[block.size() - 1] = '\n';
}

}  // namespace

template <class Real>
void write_csv(OutputFile& file, const FileHeader& header, const ParticleSource<Real>& source,
               bool with_names) {
  constexpr std::int64_t block_rows = 8192;
  const std::vector<int> columns = columns_of(header.layout);
  const std::vector<std::string> others = header.others ? header.others->names() : std::vector<std::string>{};
  fmt::memory_buffer block;
  if (with_names) append_header(columns, derived_names(header.layout), others, block);
  file.write({block.data(), block.size()});

  std::int64_t written = 0;
  std::vector<TextColumn> cells(others.size());
  source([&](const ParticleTable<Real>& table) {
    for (std::int64_t first = 0; first < table.size(); first += block_rows) {
      const std::int64_t rows = std::min(block_rows, table.size() - first);
      for (std::size_t n = 0; n < others.size(); ++n) cells[n] = header.others->cells(n, written, rows);
      block.clear();
      for (std::int64_t i = 0; i < rows; ++i) {
        for (const int column : columns) {
          append_cell(table, column, first + i, header.light_speed, block);
          block.push_back(',');
        }
        append_derived(table, first + i, block);
        for (const TextColumn& other : cells) {
          append_text(other[i], block);
          block.push_back(',');
        }
        block[block.size() - 1] = '\n';
      }
      file.write({block.data(), block.size()});
      written += rows;
    }
  });
}

template void write_csv(OutputFile&, const FileHeader&, const ParticleSource<float>&, bool);
template void write_csv(OutputFile&, const FileHeader&, const ParticleSource<double>&, bool);

}  // namespace gyropush::io
