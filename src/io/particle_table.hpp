#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "gyropush/particles.hpp"

namespace gyropush::io {

/// The particles of a file.
template <class Real>
struct ParticleTable {
  std::vector<std::uint64_t> id;
  std::vector<Real> x;
  std::vector<Real> y;
  std::vector<Real> vx;
  std::vector<Real> vy;
  std::vector<Status> status;
  std::vector<double> weight;
  bool has_weight = false;
  bool has_negative_ids = false;  ///< If so, ids are the bits of signed numbers.
  std::vector<std::string> ignored_columns;

  [[nodiscard]] std::int64_t size() const { return std::ssize(x); }

  ParticleView<Real> view() { return {size(), x.data(), y.data(), vx.data(), vy.data(), status.data()}; }
};

}  // namespace gyropush::io
