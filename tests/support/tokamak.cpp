#include "support/tokamak.hpp"

#include <numbers>

namespace gyropush::test {
namespace {

constexpr double edge_psi = 0.0125;

/// In Wb/rad, for a current that flows counter-clockwise.
double solovev_psi(double r, double z) { return 0.1 * (r * r * z * z / 2 + (r * r - 1) * (r * r - 1) / 4); }

/// The density is 0.3 R / mu_0, and the height of the plasma is known at each R.
double solovev_current() {
  constexpr int strips = 20'000;
  double sum = 0;
  for (int n = 0; n < strips; ++n) {
    const double r = 0.5 + (n + 0.5) / strips;
    sum += 0.3 * r * 2 * std::sqrt(std::max(0.0, edge_psi - solovev_psi(r, 0)) / (0.05 * r * r)) / strips;
  }
  return sum / (4e-7 * std::numbers::pi);
}

}  // namespace

EquilibriumData solovev_data(int cocos) {
  const double toroidal = cocos % 2 == 1 ? 1 : -1;
  const int kind = cocos % 10;
  const double unit =
      toroidal * (kind == 3 || kind == 4 || kind >= 7 ? -1 : 1) * (cocos > 10 ? 2 * std::numbers::pi : 1);
  EquilibriumData data{.r = {17, 0.5, 1.0 / 16},
                       .z = {21, -0.8, 0.08},
                       .psi_boundary = unit * edge_psi,
                       .r_axis = 1,
                       .current = toroidal * solovev_current(),
                       .limiter = {{0.6, 1.4, 1.4, 0.6}, {-0.5, -0.5, 0.5, 0.5}}};
  for (int j = 0; j < data.z.nodes; ++j) {
    for (int i = 0; i < data.r.nodes; ++i)
      data.psi.push_back(unit * solovev_psi(0.5 + i / 16.0, -0.8 + 0.08 * j));
  }
  for (int i = 0; i < data.r.nodes; ++i) data.f.push_back(toroidal * (-2 + 0.1 * std::pow(1 - i / 16.0, 2)));
  return data;
}

Field solovev_field() {
  return Field::magnetic([](auto x, auto y, auto z, auto /*t*/) {
    const auto square = x * x + y * y;
    const auto depth = 1 - 0.1 * (square * z * z / 2 + (square - 1) * (square - 1) / 4) / edge_psi;
    const auto around = (-2 + 0.1 * depth * depth) / square;
    return Vector3{0.1 * x * z - around * y, 0.1 * y * z + around * x, -0.1 * (z * z + square - 1)};
  });
}

}  // namespace gyropush::test
