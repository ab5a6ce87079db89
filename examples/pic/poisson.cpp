#include "poisson.hpp"

#include <algorithm>
#include <numbers>

namespace pic {
namespace {

using std::numbers::pi;

/// `phase` is the wave's advance over one cell, up to pi.
double spline_transform(double phase) {
  return phase == 0 ? 1 : std::pow(std::sin(phase / 2) / (phase / 2), spline_degree + 1);
}

/// Undoing the spline magnifies the shortest waves, which are mostly noise, so they are filtered out.
double low_pass(double phase) { return std::exp(-36 * std::pow(phase / pi, 8)); }

fftw_complex* as_fftw(std::vector<std::complex<double>>& values) {
  return reinterpret_cast<fftw_complex*>(values.data());
}

}  // namespace

Poisson::Poisson(const Mesh& mesh)
    : mesh_(mesh),
      values_(mesh.nodes()),
      spectrum_(static_cast<std::size_t>(mesh.ny) * (mesh.nx / 2 + 1)),
      density_(spectrum_.size()),
      // Estimated plans, because measured ones could round differently from rank to rank.
      forward_(fftw_plan_dft_r2c_2d(mesh.ny, mesh.nx, values_.data(), as_fftw(spectrum_), FFTW_ESTIMATE),
               fftw_destroy_plan),
      backward_(fftw_plan_dft_c2r_2d(mesh.ny, mesh.nx, as_fftw(spectrum_), values_.data(), FFTW_ESTIMATE),
                fftw_destroy_plan) {
  for (int j = 0; j < mesh.ny; ++j) {
    for (int i = 0; i <= mesh.nx / 2; ++i) {
      const double along_x = 2 * pi * i / mesh.nx;
      const double along_y = 2 * pi * std::min(j, mesh.ny - j) / mesh.ny;
      modes_.push_back({std::pow(along_x / mesh.dx, 2) + std::pow(along_y / mesh.dy, 2),
                        spline_transform(along_x) * spline_transform(along_y),
                        low_pass(along_x) * low_pass(along_y), i == 0 || 2 * i == mesh.nx ? 1 : 2});
    }
  }
}

void Poisson::solve(const std::vector<double>& charge) {
  std::ranges::copy(charge, values_.begin());
  fftw_execute(forward_.get());
  const double area = mesh_.nodes() * mesh_.dx * mesh_.dy;
  for (std::size_t n = 0; n < modes_.size(); ++n)
    density_[n] = spectrum_[n] * modes_[n].filter / (area * modes_[n].shape);
}

const std::vector<double>& Poisson::potential() {
  spectrum_[0] = 0;
  for (std::size_t n = 1; n < modes_.size(); ++n)
    spectrum_[n] = density_[n] / (modes_[n].k_squared * modes_[n].shape);
  fftw_execute(backward_.get());
  return values_;
}

const std::vector<double>& Poisson::density() {
  for (std::size_t n = 0; n < modes_.size(); ++n) spectrum_[n] = density_[n] / modes_[n].shape;
  fftw_execute(backward_.get());
  return values_;
}

double Poisson::field_energy() const {
  double sum = 0;
  for (std::size_t n = 1; n < modes_.size(); ++n)
    sum += modes_[n].multiplicity * std::norm(density_[n]) / modes_[n].k_squared;
  return sum / 2 * mesh_.nodes() * mesh_.dx * mesh_.dy;
}

}  // namespace pic
