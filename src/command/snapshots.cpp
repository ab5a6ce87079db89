#include "command/snapshots.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/file_names.hpp"
#include "files/output_file.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::cli {
namespace {

namespace fs = std::filesystem;
using detail::reject;

fs::path folder_for(const PushRequest& request) {
  if (!request.snapshot_folder.empty()) return request.snapshot_folder;
  if (request.output == "-")
    reject("--snapshot-every needs --snapshot-folder when the output is standard output");
  fs::path folder = fs::path(request.output).replace_extension();
  const std::string stem = folder.filename();
  if (io::is_series_pattern(request.output)) folder.replace_filename(stem.substr(0, stem.find('%')));
  return folder += "_snapshots";
}

/// Whether a snapshot is of the run that wrote the input, and at its end.
bool is_twin(const std::string& snapshot, const Input& input, const Setup& setup) {
  const std::optional<io::Iteration>& iteration = input.iteration();
  const std::optional<io::Species>& species = input.species();
  if (!iteration || !species || !iteration->is_own()) return false;
  try {
    const io::Iteration other(snapshot, iteration->index());
    const io::Species others(other, species->name());
    if (other.settings() != iteration->settings() || other.time() != iteration->time() ||
        others.size() != species->size())
      return false;
    const std::int64_t count = std::min<std::int64_t>(species->size(), 4096);
    const std::vector<double> a = species->read<double>(setup.wanted.axes, 0, count, 1).x;
    const std::vector<double> b = others.read<double>(setup.wanted.axes, 0, count, 1).x;
    return std::ranges::equal(std::as_bytes(std::span(a)), std::as_bytes(std::span(b)));
  } catch (const InvalidInput&) {
    return false;
  }
}

}  // namespace

Snapshots::Snapshots(const PushRequest& request, const Input& input, const Setup& setup,
                     const mpi::Ranks& ranks)
    : ranks_(&ranks), folder_(folder_for(request)) {
  if (ranks.is_root()) {
    std::error_code error;
    fs::create_directories(folder_, error);
    if (error) reject("cannot make the folder ", folder_.string(), " for the snapshots: ", error.message());
    io::OutputFile::check(folder_ / "step_0.h5");

    const auto found = io::files_of_series(pattern());
    const std::optional<io::Iteration>& iteration = input.iteration();
    const auto start = found.find(iteration ? iteration->index() : -1);
    if (start != found.end() && is_same_file(start->second, input.path())) input_iteration_ = start->first;
    const bool goes_on =
        input_iteration_ >= 0 || (start != found.end() && is_twin(start->second, input, setup));
    for (auto old = goes_on ? std::next(start) : found.begin(); old != found.end(); ++old) {
      for (const ReadFile& file : files_read(request, input, setup)) {
        if (is_same_file(file.path, old->second))
          reject(old->second, " is ", file.role,
                 ", and lies among the snapshots; give another --snapshot-folder");
      }
      strangers_.emplace_back(old->second);
    }
  }
  ranks.broadcast(std::as_writable_bytes(std::span(&input_iteration_, 1)));
}

void Snapshots::set_strangers_aside(io::Remarks& remarks) {
  if (strangers_.empty()) return;
  fs::path aside;
  for (int n = 1; aside.empty() || fs::exists(aside); ++n) aside = folder_ / fmt::format("earlier_{}", n);
  fs::create_directory(aside);
  for (const fs::path& path : strangers_) fs::rename(path, aside / path.filename());
  remarks.warnings.push_back(
      fmt::format("the {} snapshots of an earlier run were moved to {}", strangers_.size(), aside.string()));
  strangers_.clear();
}

}  // namespace gyropush::cli
