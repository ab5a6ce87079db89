// The host functions that queue the kernels.
#pragma once

#include "base/device.hpp"
#include "kernels/lleei/device_pattern.cuh"
#include "kernels/runtime/chunk.cuh"

namespace gyropush::detail {

template <class S>
void launch_jets(const FieldData<S>& field, const JetRequest<S>& request, Stream stream);

/// The action or split engine, which lists the particles that it gives up on.
template <class S>
void launch_series_engine(const Chunk<S>& chunk, const StepPlan<S>& plan, Stream stream);

/// The squaring engine: for all particles if it is the plan's, and otherwise for those on that list.
template <class S>
void launch_squaring(const Chunk<S>& chunk, const StepPlan<S>& plan, const PatternView& pattern,
                     int multiprocessors, Stream stream);

/// This many steps of Boris's method or the guiding-centre pusher.
template <class S>
void launch_classical(const Chunk<S>& chunk, const StepPlan<S>& plan, const FieldData<S>& field, int steps,
                      Stream stream);

template <class S>
void fit_on_device(const SplineFit<S>& fit, Stream stream);
template <class S>
Tally push_to_tolerance_on_device(const ToleranceJob<S>& job);

template <class S>
std::int64_t find_nonfinite_on_device(const GridArray<S>& samples, Stream stream);
template <class S>
Energy reduce_energy(const ParticleView<S>& particles, const FieldData<S>* field, Stream stream);
template <class S>
double reduce_squared_speed(const ParticleView<S>& particles, Stream stream);
StatusCounts reduce_statuses(Column<Status> status, std::int64_t count, Stream stream);

std::unique_ptr<Buffer> make_device_buffer(std::size_t bytes);
std::unique_ptr<Backend> make_cuda_backend(const Options& options);

}  // namespace gyropush::detail
