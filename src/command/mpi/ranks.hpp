#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>

namespace gyropush::mpi {

/// The processes of a run. One that no MPI launcher started is alone, and makes no MPI call.
class Ranks {
 public:
  /// Runs the program on every rank, and returns its exit code: 2 for bad input, 1 for other failures. A
  /// failure on one rank prints its message and ends all of them.
  static int run(std::string_view name, const std::function<void(const Ranks&)>& program);

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int rank_on_machine() const { return local_rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }

  /// This rank's share of its machine's cores.
  [[nodiscard]] int threads() const;

  struct Share {
    std::int64_t first;
    std::int64_t count;
  };
  /// Shares begin at multiples of 64, so the same particles share a SIMD batch whatever the ranks.
  [[nodiscard]] Share share(std::int64_t total, int of_rank) const;
  [[nodiscard]] Share share(std::int64_t total) const { return share(total, rank_); }

  /// In place, with the result on every rank.
  void sum(std::span<double> values) const;
  void maximum(std::span<double> values) const;
  void broadcast(std::span<std::byte> bytes) const;

  /// The texts of all ranks in their order, on the root.
  [[nodiscard]] std::string join(const std::string& mine) const;

  void send(std::span<const std::byte> bytes, int to) const;
  void receive(std::span<std::byte> bytes, int from) const;

 private:
  int rank_ = 0;
  int size_ = 1;
  int local_rank_ = 0;
  int local_size_ = 1;
};

}  // namespace gyropush::mpi
