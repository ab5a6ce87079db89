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
  int node[spline_degree + 1];
  double share[spline_degree + 1];

  PIC_HOST_DEVICE Footprint(double position_in_cells, int nodes) : node{}, share{1} {
    const double cell = std::floor(position_in_cells);
    const double t = position_in_cells - cell;
    for (int degree = 1; degree <= spline_degree; ++degree) {  // Cox and de Boor's recurrence
      for (int a = degree; a >= 0; --a) {
        share[a] = ((a > 0 ? (t + degree - a) * share[a - 1] : 0) + (a + 1 - t) * share[a]) * (1.0 / degree);
      }
    }
    // The pusher keeps particles inside the mesh, but a lead can take them anywhere.
    const double inside = cell >= 0 && cell <= nodes ? cell : cell - nodes * std::floor(cell / nodes);
    const double home = inside >= 0 && inside <= nodes ? inside : 0;
    for (int a = 0; a <= spline_degree; ++a) {
      const int unwrapped = static_cast<int>(home) - spline_degree / 2 + a;
      node[a] = unwrapped + (unwrapped < 0 ? nodes : unwrapped >= nodes ? -nodes : 0);
    }
  }
};

/// Calls add(node, charge) for each node of particle i.
template <class Add>
PIC_HOST_DEVICE void spread(const Mesh& mesh, const gyropush::ParticleView<double>& particles,
                            const double* charges, std::int64_t i, double lead, Add add) {
  const Footprint x((particles.x[i] + lead * particles.vx[i]) / mesh.dx, mesh.nx);
  const Footprint y((particles.y[i] + lead * particles.vy[i]) / mesh.dy, mesh.ny);
  for (int b = 0; b <= spline_degree; ++b) {
    const double line = charges[i] * y.share[b];
    for (int a = 0; a <= spline_degree; ++a) add(y.node[b] * mesh.nx + x.node[a], line * x.share[a]);
  }
}

}  // namespace pic
