#include "files/trajectory_file.hpp"

#include "files/file_names.hpp"

namespace gyropush::io {
namespace {

/// The groups and attributes of an iteration take about 17 kB, which is as much as 300 particles. Iterations
/// are what openPMD's tools expect, so they are kept where they take a few megabytes at most, or less than
/// the numbers.
bool needs_table(std::int64_t particles, std::int64_t samples) {
  constexpr std::int64_t few_samples = 256;
  constexpr std::int64_t many_particles = 512;
  return samples > few_samples && particles < many_particles;
}

/// To the end of a table of the same layout.
template <class Real>
void append_rows(const ParticleTable<Real>& from, ParticleTable<Real>& to) {
  std::vector<std::span<const std::byte>> columns;
  ParticleTable<Real>::for_each_column(
      from, [&](const auto& column) { columns.push_back(std::as_bytes(std::span(column))); });
  const std::int64_t first = to.size();
  to.resize(first + from.size());
  auto next = columns.begin();
  ParticleTable<Real>::for_each_column(to, [&](auto& column) {
    std::ranges::copy(*next++, std::as_writable_bytes(std::span(column).subspan(first)).begin());
  });
}

}  // namespace

template <class Real>
TrajectoryFile<Real>::TrajectoryFile(std::string path, const FileHeader& header, std::int64_t samples,
                                     TrajectoryLayout layout)
    : path_(std::move(path)), header_(header) {
  header_.iteration = 0;
  const bool wants_table = layout == TrajectoryLayout::table ||
                           (layout == TrajectoryLayout::automatic && needs_table(header.count, samples));
  const bool is_series = is_series_pattern(path_);
  if (!is_series) file_.emplace(path_);
  if (!is_openpmd(path_)) return;
  header_.layout.has_time = wants_table && file_ && header.count > 0;
  if (!file_ || !header_.layout.has_time) return;
  header_.count *= samples;
  pending_.layout = header_.layout;
  species_ = begin_sample_table<Real>(file_->openpmd(), header_);
}

template <class Real>
void TrajectoryFile<Real>::add(double time, const ParticleSource<Real>& source) {
  // A write costs as much as a few thousand rows.
  constexpr std::int64_t rows_at_once = std::int64_t{1} << 14U;
  if (species_) {
    source([&](const ParticleTable<Real>& piece) { append_rows(piece, pending_); });
    if (pending_.size() >= rows_at_once) write_pending();
  } else {
    header_.time = time;
    header_.iteration = samples_;
    file_ ? file_->add(header_, source) : write_particles(path_, header_, source);
  }
  ++samples_;
}

template <class Real>
void TrajectoryFile<Real>::write_pending() {
  if (species_) write_rows(*species_, rows_, pending_);
  rows_ += pending_.size();
  pending_.resize(0);
}

template <class Real>
void TrajectoryFile<Real>::commit() {
  if (!file_ || samples_ == 0) return;
  if (species_) {
    write_pending();
    species_.reset();
    end_sample_table(file_->openpmd(), header_, samples_, rows_);
  }
  file_->commit();
}

template class TrajectoryFile<float>;
template class TrajectoryFile<double>;

}  // namespace gyropush::io
