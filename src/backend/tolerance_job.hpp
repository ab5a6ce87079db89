#pragma once

#include "backend/backend.hpp"
#include "base/buffer.hpp"

namespace gyropush::detail {

/// A push to a tolerance, which the back end carries out as many ordinary ones.
template <class S>
struct ToleranceJob {
  ParticleView<S> particles;
  FieldData<S> field;
  FieldTraits traits;
  double dt;
  std::int64_t steps;
  Stream stream;
  LleeiPlanner* planner;
  Backend* backend;
  GrowingBuffer* workspace;
};

}  // namespace gyropush::detail
