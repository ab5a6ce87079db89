// What the command does when Ctrl-C or SIGTERM stops a run.
#pragma once

#include "command/input.hpp"

namespace gyropush::cli {

/// A file beside the output that does not exist yet. It is openPMD, which keeps the time and the options.
std::string path_for_interrupted(const PushRequest& request);

/// Says where the run stopped, and how to go on. `path` is empty if no particles were written.
void tell_of_interruption(const PushRequest& request, std::int64_t steps_done, double time,
                          const std::string& path);

/// Ends the process by the signal itself, so that a shell or a batch system sees the cause. All ranks call
/// it.
[[noreturn]] void end_by_signal(int signal, const mpi::Ranks& ranks);

}  // namespace gyropush::cli
