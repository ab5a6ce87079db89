// The periodic mesh, and the quintic spline that is both the particles' shape and the field's basis.
#pragma once

#include <cmath>
#include <cstdint>

#include "gyropush/particles.hpp"

#ifdef __CUDACC__
#define PIC_HOST_DEVICE __host__ __device__
#else
#define PIC_HOST_DEVICE
#endif

namespace pic {

inline constexpr int spline_degree = 5;

/// Node (i, j) is at (i dx, j dy), and at [j * nx + i] in an array.
struct Mesh {
  int nx;
  int ny;
  double dx;
  double dy;

  [[nodiscard]] PIC_HOST_DEVICE int nodes() const { return nx * ny; }
};

/// The nodes along one axis that a particle touches, and its share on each.
struct Footprint {
  static_assert(spline_degree == 5, "the shares are the quintic's polynomials");
  static constexpr int width = spline_degree + 1;

  int first;  ///< It and those after it may lie beyond either end of the mesh, by up to half the width.
  double share[width];

  PIC_HOST_DEVICE Footprint(double position_in_cells, int nodes) : first(), share() {
    // The pusher keeps particles inside the mesh, but a lead can take them anywhere.
    double place = position_in_cells;
    if (!(place >= 0 && place < nodes)) place -= nodes * std::floor(place / nodes);
    const int cell = place >= 0 && place < nodes ? static_cast<int>(place) : place >= nodes ? nodes - 1 : 0;
    first = cell - spline_degree / 2;
    const double t = place - cell;
    const double s = 1 - t;
    const auto outer = [](double u) { return u * u * (u * u) * (u * (1.0 / 120)); };
    const auto middle = [](double u) {
      return (1 + u * (5 + u * (10 + u * (10 + u * (5 - 5 * u))))) * (1.0 / 120);
    };
    const auto inner = [](double u) {
      return (26 + u * (50 + u * (20 + u * (-20 + u * (10 * u - 20))))) * (1.0 / 120);
    };
    share[0] = outer(s);
    share[1] = middle(s);
    share[2] = inner(s);
    share[3] = inner(t);
    share[4] = middle(t);
    share[5] = outer(t);
  }
};

/// The node of the mesh that a footprint's node stands for.
PIC_HOST_DEVICE inline int wrapped(int node, int nodes) {
  return node + (node < 0 ? nodes : node >= nodes ? -nodes : 0);
}

/// Calls add(i, j, charge) for each node of this particle's footprints.
template <class Add>
PIC_HOST_DEVICE void spread(const Mesh& mesh, const gyropush::ParticleView<double>& particles,
                            const double* charges, std::int64_t i, double lead, Add add) {
  const Footprint x((particles.x[i] + lead * particles.vx[i]) / mesh.dx, mesh.nx);
  const Footprint y((particles.y[i] + lead * particles.vy[i]) / mesh.dy, mesh.ny);
  const double charge = charges[i];
  for (int b = 0; b < Footprint::width; ++b) {
    const double line = charge * y.share[b];
    for (int a = 0; a < Footprint::width; ++a) add(x.first + a, y.first + b, line * x.share[a]);
  }
}

}  // namespace pic
