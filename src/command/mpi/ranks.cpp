#include "command/mpi/ranks.hpp"

#ifdef GYROPUSH_WITH_MPI
#include <mpi.h>
#endif

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <iostream>
#include <new>
#include <string>
#include <thread>

#include "gyropush/error.hpp"
#include "gyropush/system.hpp"

namespace gyropush::mpi {
namespace {

constexpr int exit_failure = 1;
constexpr int exit_bad_input = 2;

int number_in(const char* variable) {
  const char* const text = std::getenv(variable);
  return text != nullptr ? static_cast<int>(std::strtol(text, nullptr, 10)) : 0;
}

/// What the environment says of the launcher, which is passed on to whatever its processes start.
struct Launch {
  int tasks = 1;         ///< Zero if they are not counted.
  bool has_pmi = false;  ///< Whether it offers MPI a way to join them.
};

Launch find_launch() {
  if (const char* const choice = std::getenv("GYROPUSH_MPI");
      choice != nullptr && std::string_view(choice) == "off")
    return {};
  const bool has_pmi =
      std::ranges::any_of(std::initializer_list<const char*>{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK"},
                          [](const char* name) { return std::getenv(name) != nullptr; });
  // Not SLURM_NTASKS, which a batch script has too.
  for (const char* count : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (number_in(count) > 0) return {number_in(count), has_pmi};
  }
  return {has_pmi || number_in("SLURM_PROCID") > 0 ? 0 : 1, has_pmi};
}

[[noreturn]] void reject_lone_tasks(const char* why) {
  throw InvalidInput(std::string("this is one of several tasks, and each would do the whole run, because ") +
                     why + ". If each has a run of its own, set GYROPUSH_MPI=off");
}

}  // namespace

int Ranks::run(std::string_view name, const std::function<void(const Ranks&)>& program) {
  (void)std::signal(SIGXFSZ, SIG_IGN);  // so that a limit on file size is an error like a full disk
  Ranks ranks;
  // A lone task makes no MPI call, so that one launch may run several commands.
  const Launch launch = find_launch();
  [[maybe_unused]] bool has_joined = false;
  int code = 0;
  std::string message;
  try {
#ifdef GYROPUSH_WITH_MPI
    constexpr const char* not_joined =
        "MPI did not join them: start them with this MPI's mpirun, or with srun --mpi=pmix";
#ifdef OPEN_MPI
    if (launch.tasks != 1 && !launch.has_pmi) reject_lone_tasks(not_joined);  // it would abort
#endif
    if (launch.tasks != 1) {
      has_joined = true;
      int provided = 0;
      MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
      MPI_Comm_rank(MPI_COMM_WORLD, &ranks.rank_);
      MPI_Comm_size(MPI_COMM_WORLD, &ranks.size_);
      MPI_Comm machine = MPI_COMM_NULL;
      MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
      MPI_Comm_rank(machine, &ranks.local_rank_);
      MPI_Comm_size(machine, &ranks.local_size_);
      MPI_Comm_free(&machine);
      if (ranks.size_ == 1 && (launch.tasks > 1 || !launch.has_pmi)) reject_lone_tasks(not_joined);
    }
#else
    if (launch.tasks != 1) reject_lone_tasks("this build has no MPI");
#endif
    program(ranks);
  } catch (const InvalidInput& error) {
    code = exit_bad_input;
    message = error.what();
  } catch (const std::bad_alloc&) {
    code = exit_failure;
    message = "out of memory";
  } catch (const std::exception& error) {
    code = exit_failure;
    message = error.what();
  }

  if (code != 0) {
    // If all ranks meet the same error, the root's abort comes first and the message is printed once.
    if (!ranks.is_root()) std::this_thread::sleep_for(std::chrono::seconds(2));
    const std::string where = ranks.size_ > 1 ? " on rank " + std::to_string(ranks.rank_) : "";
    std::cerr << (std::string(name) + ": error" + where + ": " + message + "\n") << std::flush;
  }
#ifdef GYROPUSH_WITH_MPI
  if (code != 0 && ranks.size_ > 1) MPI_Abort(MPI_COMM_WORLD, code);
  if (has_joined) MPI_Finalize();
#endif
  return code;
}

int Ranks::threads() const {
  if (local_size_ == 1 || std::getenv("OMP_NUM_THREADS") != nullptr) return default_threads();
  // A launcher may have bound the rank to fewer cores than its share.
  return std::clamp(static_cast<int>(std::thread::hardware_concurrency()) / local_size_, 1,
                    default_threads());
}

Ranks::Share Ranks::share(std::int64_t total, int of_rank) const {
  constexpr std::int64_t block = 64;
  const std::int64_t blocks = (total + block - 1) / block;
  const auto start = [&](int rank) { return std::min(total, blocks * rank / size_ * block); };
  return {start(of_rank), start(of_rank + 1) - start(of_rank)};
}

std::string Ranks::join(const std::string& mine) const {
  std::size_t length = mine.size();
  if (!is_root()) {
    send(std::as_bytes(std::span(&length, 1)), 0);
    send(std::as_bytes(std::span(mine)), 0);
    return {};
  }
  std::string all = mine;
  for (int from = 1; from < size_; ++from) {
    receive(std::as_writable_bytes(std::span(&length, 1)), from);
    all.resize(all.size() + length);
    receive(std::as_writable_bytes(std::span(all).last(length)), from);
  }
  return all;
}

#ifdef GYROPUSH_WITH_MPI
void Ranks::sum(std::span<double> values) const {
  if (size_ > 1)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                  MPI_COMM_WORLD);
}

void Ranks::maximum(std::span<double> values) const {
  if (size_ > 1)
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MAX,
                  MPI_COMM_WORLD);
}

void Ranks::broadcast(std::span<std::byte> bytes) const {
  if (size_ > 1) MPI_Bcast(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, 0, MPI_COMM_WORLD);
}

// A synchronous send, so that messages cannot pile up at the root.
void Ranks::send(std::span<const std::byte> bytes, int to) const {
  MPI_Ssend(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, to, 0, MPI_COMM_WORLD);
}

void Ranks::receive(std::span<std::byte> bytes, int from) const {
  MPI_Recv(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, from, 0, MPI_COMM_WORLD,
           MPI_STATUS_IGNORE);
}
#else
void Ranks::sum(std::span<double> /*values*/) const {}
void Ranks::maximum(std::span<double> /*values*/) const {}
void Ranks::broadcast(std::span<std::byte> /*bytes*/) const {}
void Ranks::send(std::span<const std::byte> /*bytes*/, int /*to*/) const {
  throw Error("there is no other rank");
}
void Ranks::receive(std::span<std::byte> /*bytes*/, int /*from*/) const {
  throw Error("there is no other rank");
}
#endif

}  // namespace gyropush::mpi
