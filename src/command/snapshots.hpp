#pragma once

#include <filesystem>

#include "command/protection.hpp"

namespace gyropush::cli {

/// The folder of a run's snapshots, which holds one history only.
class Snapshots {
 public:
  /// The root makes the folder, and finds what earlier runs left in it.
  Snapshots(const PushRequest& request, const Input& input, const Setup& setup, const mpi::Ranks& ranks);

  /// Before the first one appears, those of other runs go to a folder of their own.
  template <class Real>
  void write(const io::FileHeader& header, const io::ParticleTable<Real>& table, io::Remarks& remarks) {
    if (header.iteration == input_iteration_) return;
    write_shared(pattern(), header, table, *ranks_, [&] { set_strangers_aside(remarks); });
  }

  void set_strangers_aside(io::Remarks& remarks);

 private:
  [[nodiscard]] std::string pattern() const { return folder_ / "step_%08T.h5"; }

  const mpi::Ranks* ranks_;
  std::filesystem::path folder_;
  std::vector<std::filesystem::path> strangers_;
  std::int64_t input_iteration_ = -1;  // if the input is itself one of the snapshots, and so stays as it is
};

}  // namespace gyropush::cli
