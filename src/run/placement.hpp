// Which back end takes the steps of particles that are on the host.
#pragma once

#include <string>

#include "gyropush/gyropush.hpp"

namespace gyropush::run {

enum class BackendChoice : std::uint8_t { automatic, cpu, cuda };

struct TakenDevice {
  std::string name;     ///< Empty if there is none that runs this build,
  std::string problem;  ///< and then this says why.
};

/// Makes one of the machine's GPUs the calling thread's. Processes that share a machine give their numbers.
TakenDevice take_device(int process_on_machine);

struct Placement {
  Memory memory;
  std::string hardware;
  std::string reason{};   ///< Why, if the user left the choice open and there is no GPU to take.
  std::string warning{};  ///< If there is a GPU, but it cannot be used.
};

/// If it chooses a GPU, it also makes that the calling thread's.
Placement choose_backend(BackendChoice choice, const Options& options, int process_on_machine);

/// The version, the back ends, the instruction sets and the devices, in a line each.
std::string describe_system();

}  // namespace gyropush::run
