// As many particles as fit the workspace, and what a method needs to take them through their steps.
#pragma once

#include <algorithm>

#include "backend/backend.hpp"
#include "kernels/runtime/graph_launcher.hpp"

namespace gyropush::detail {

/// An Effort, as atomic operations take it.
struct DeviceEffort {
  unsigned long long substeps;
  unsigned long long field_values;
  unsigned long long ticks;
  unsigned long long resolved_ticks;
  unsigned long long most_substeps;
  unsigned long long highest_order;
  unsigned long long inaccurate_contacts;
};

/// In fixed steps it counts rare events only, so that a healthy ensemble makes no atomic operation.
struct DeviceTally {
  Array<unsigned long long, 4> by_status;  ///< Without `ok`.
  unsigned long long steps_lost;
  unsigned long long handed_over;
  unsigned long long cut_steps;
  unsigned int worst_excess;  ///< The bits of a positive float, which order as an integer's do.
  /// Of two lists of the particles that one kernel gave up on, for another.
  Array<unsigned int, 2> list_lengths;
  unsigned int unfinished;  ///< The particles that an adaptive method has left for another launch.
  unsigned int taken;       ///< By its threads, from those of this launch.
  DeviceEffort effort;
  double dts_done;  ///< For a monitor, by the adaptive methods.
};

template <class S>
struct Chunk {
  ParticleView<S> particles;  ///< With a status array.
  int count;
  DeviceTally* tally;
  bool is_first_step;
  std::int64_t steps_left;  ///< With this one.
  StepRules<S> rules{};     ///< This and the duration are a planar method's.
  double duration = 0;
};

/// A method's arrays start at multiples of this, and it may pad twice.
inline constexpr std::size_t workspace_alignment = 256;

inline std::size_t aligned(std::size_t bytes) {
  return (bytes + workspace_alignment - 1) / workspace_alignment * workspace_alignment;
}

/// What a method asks of the back end.
struct Needs {
  std::size_t bytes_each = 0;  ///< Of workspace, for a particle.
  std::int64_t most_at_once = std::numeric_limits<std::int64_t>::max();
  double instructions_each = 0;    ///< Roughly, and at most, for a particle in one launch.
  bool has_many_launches = false;  ///< And nothing else on the stream, so that they can go into a graph.
  std::size_t bytes_under_watchdog = 0;  ///< More of workspace, for a particle.
  int values_a_step = 0;  ///< Of the field, if they are reported and the kernels do not count them.
};

struct DeviceLimits {
  int multiprocessors;
  /// The instructions that one launch may take. A driver that also runs a display ends kernels after seconds.
  double launch_in_single = HUGE_VAL;
  double launch_in_double = HUGE_VAL;

  /// A list is mostly empty, so its launch is a small one.
  [[nodiscard]] int blocks_for_a_list() const { return 2 * multiprocessors; }
  [[nodiscard]] bool has_watchdog() const { return launch_in_single < HUGE_VAL; }

  template <class S>
  [[nodiscard]] int particles_a_launch(double instructions_each) const {
    return static_cast<int>(
        std::clamp((is_single<S> ? launch_in_single : launch_in_double) / instructions_each, 1.0, 0x1p30));
  }
};

/// Some of a chunk's particles, in device memory. With no indices it stands for all of them.
struct ParticleList {
  const int* indices = nullptr;
  const unsigned* length = nullptr;
};

template <class S>
struct ChunkRun {
  Chunk<S> chunk;
  const FieldData<S>* field;
  const PointField<S>* points;
  std::int64_t first;  ///< The index of its first particle in the push.
  std::int64_t steps;
  char* workspace;
  int capacity;  ///< The particles that the workspace is for.
  DeviceLimits limits;
  LaunchQueue queue;
  PushMonitor* monitor;  ///< May be null.
};

}  // namespace gyropush::detail
