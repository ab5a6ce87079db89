// The shape of the plasma, as the splines of psi have it.
#pragma once

#include <complex>
#include <functional>
#include <optional>

#include "fields/equilibrium/flux.hpp"
#include "gyropush/equilibrium.hpp"

namespace gyropush::detail {

/// R + i Z.
using PoloidalPoint = std::complex<double>;
using Polygon = std::vector<PoloidalPoint>;

struct PsiSample {
  double value;
  double by_r;
  double by_z;
};
/// It is NaN off the grid.
using PsiFunction = std::function<PsiSample(double r, double z)>;

inline PoloidalPoint magnetic_axis(const EquilibriumData& data) { return {data.r_axis, data.z_axis}; }

/// Zero on the magnetic axis, and one on the boundary.
inline double normalised(double psi, const EquilibriumData& data) {
  return (psi - data.psi_axis) / (data.psi_boundary - data.psi_axis);
}

struct FluxSurface {
  Polygon points;  ///< Counter-clockwise.
  bool is_closed;  ///< If not, some points are where the grid ends.
};

/// Just inside the boundary, where a ray from the axis meets a surface even on its way to an X-point.
inline constexpr double edge_level = 0.99;

/// Where rays from the magnetic axis first meet this normalised psi.
FluxSurface trace_surface(const EquilibriumData& data, const PsiFunction& psi, double level);

struct StationaryPoint {
  PoloidalPoint place;
  double level;  ///< Of the normalised psi.
  bool is_saddle;
  PoloidalPoint descent;  ///< The unit vector along which the normalised psi curves down the most.
};

/// Where the poloidal field vanishes near `start`, by Newton's method.
std::optional<StationaryPoint> find_stationary_point(const EquilibriumData& data, const PsiFunction& psi,
                                                     PoloidalPoint start);

/// Of the X-points at the edge of the plasma, below the magnetic axis and above it.
Array<XPointLine<double>, 2> find_x_points(const EquilibriumData& data, const PsiFunction& psi,
                                           const FluxSurface& edge);

}  // namespace gyropush::detail
