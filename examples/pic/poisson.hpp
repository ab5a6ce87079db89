#pragma once

#include <fftw3.h>

#include <complex>
#include <memory>
#include <vector>

#include "mesh.hpp"

namespace pic {

/// Solves -laplacian(phi) = rho - mean(rho) by FFT.
class Poisson {
 public:
  explicit Poisson(const Mesh& mesh);

  /// From the charge on each node.
  void solve(const std::vector<double>& charge);

  /// The coefficients of the splines of the last solution.
  const std::vector<double>& potential();
  const std::vector<double>& density();

  /// The integral of |E|^2 / 2.
  [[nodiscard]] double field_energy() const;

  /// The Fourier coefficient of the potential's longest wave along x.
  [[nodiscard]] std::complex<double> first_mode() const { return density_[1] / modes_[1].k_squared; }

 private:
  struct Mode {
    double k_squared;
    double shape;  ///< What a spline does to this wave.
    double filter;
    int multiplicity;  ///< A real transform keeps one of each conjugate pair.
  };
  using Plan = std::unique_ptr<std::remove_pointer_t<fftw_plan>, void (*)(fftw_plan)>;

  Mesh mesh_;
  std::vector<Mode> modes_;
  std::vector<double> values_;
  std::vector<std::complex<double>> spectrum_;
  std::vector<std::complex<double>> density_;
  Plan forward_;
  Plan backward_;
};

}  // namespace pic
