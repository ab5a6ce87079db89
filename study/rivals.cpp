#include "rivals.hpp"

#include <Eigen/Dense>
#include <array>
#include <complex>
#include <unsupported/Eigen/MatrixFunctions>

namespace gyropush::study {
namespace {

using Vector = Eigen::Vector4d;
using Matrix = Eigen::Matrix4d;
using Complex = std::complex<double>;

/// The paper's first-order system u' = linear u + force(u), for u = (y, epsilon y'), with one step h.
class System {
 public:
  System(double of_epsilon, double step) : epsilon(of_epsilon), h(step), linear(Matrix::Zero()) {
    linear(0, 2) = linear(1, 3) = linear(2, 3) = 1 / epsilon;
    linear(3, 2) = -1 / epsilon;
    whole = phi_functions(h * linear);
    half = phi_functions(h / 2 * linear);
  }

  /// phi_0 to phi_4 of z are the first block row of one exponential.
  static std::array<Matrix, 5> phi_functions(const Matrix& z) {
    Eigen::MatrixXd augmented = Eigen::MatrixXd::Zero(20, 20);
    augmented.topLeftCorner(4, 4) = z;
    augmented.topRightCorner(16, 16).diagonal().setOnes();
    const Eigen::MatrixXd exponential = augmented.exp();
    std::array<Matrix, 5> phi;
    for (Eigen::Index k = 0; k < 5; ++k) phi[k] = exponential.block(0, 4 * k, 4, 4);
    return phi;
  }

  [[nodiscard]] Vector force(const Vector& u) const {
    const auto [ex, ey] = Point{}(u[0], u[1]);
    return {0, 0, epsilon * ex, epsilon * ey};
  }

  [[nodiscard]] Vector rate(const Vector& u) const { return linear * u + force(u); }

  [[nodiscard]] Matrix jacobian(const Vector& u) const {
    const auto jet = jet_of_electric<2>(Point{}, u[0], u[1]);
    Matrix j = linear;
    for (const int c : {0, 1})
      j.block<1, 2>(2 + c, 0) << epsilon * jet[jet_index(c, 1, 0)], epsilon * jet[jet_index(c, 0, 1)];
    return j;
  }

  double epsilon;
  double h;
  Matrix linear;
  std::array<Matrix, 5> whole;
  std::array<Matrix, 5> half;
};

Vector rk2(const System& s, const Vector& u) { return u + s.h * s.rate(u + s.h / 2 * s.rate(u)); }

Vector rk3(const System& s, const Vector& u) {
  const Vector a = s.rate(u);
  const Vector b = s.rate(u + s.h / 2 * a);
  return u + s.h / 6 * (a + 4 * b + s.rate(u + s.h * (2 * b - a)));
}

Vector rk4(const System& s, const Vector& u) {
  const Vector a = s.rate(u);
  const Vector b = s.rate(u + s.h / 2 * a);
  const Vector c = s.rate(u + s.h / 2 * b);
  return u + s.h / 6 * (a + 2 * b + 2 * c + s.rate(u + s.h * c));
}

Vector etdrk2(const System& s, const Vector& u) {
  const Vector a = s.whole[0] * u + s.h * s.whole[1] * s.force(u);
  return a + s.h * s.whole[2] * (s.force(a) - s.force(u));
}

/// The exact integral of the parabola through the forces at the start, the middle and the end.
Vector exponential_simpson(const System& s, const Vector& u, const Vector& middle, const Vector& end) {
  const auto& phi = s.whole;
  return phi[0] * u + s.h * ((phi[1] - 3 * phi[2] + 4 * phi[3]) * s.force(u) +
                             (4 * phi[2] - 8 * phi[3]) * middle + (4 * phi[3] - phi[2]) * end);
}

Vector etdrk3(const System& s, const Vector& u) {
  const Vector middle = s.force(s.half[0] * u + s.h / 2 * s.half[1] * s.force(u));
  return exponential_simpson(s, u, middle,
                             s.force(s.whole[0] * u + s.h * s.whole[1] * (2 * middle - s.force(u))));
}

/// Krogstad's stages.
Vector etdrk4(const System& s, const Vector& u) {
  const Vector first = s.force(u);
  const Vector a = s.half[0] * u + s.h / 2 * s.half[1] * first;
  const Vector b = a + s.h * s.half[2] * (s.force(a) - first);
  const Vector c = s.whole[0] * u + s.h * s.whole[1] * first + 2 * s.h * s.whole[2] * (s.force(b) - first);
  return exponential_simpson(s, u, (s.force(a) + s.force(b)) / 2, s.force(c));
}

/// Hochbruck, Ostermann and Schweitzer's exponential Euler, exprb32 and exprb43.
template <int Order>
Vector exprb(const System& s, const Vector& u) {
  const Matrix j = s.jacobian(u);
  const Vector rate = s.rate(u);
  const auto defect = [&](const Vector& v) -> Vector {
    return s.force(v) - s.force(u) - (j - s.linear) * (v - u);
  };
  const auto phi = System::phi_functions(s.h * j);
  Vector euler = u + s.h * phi[1] * rate;
  if constexpr (Order == 2) return euler;
  if constexpr (Order == 3) return euler + 2 * s.h * phi[3] * defect(euler);
  const Vector second = defect(u + s.h / 2 * System::phi_functions(s.h / 2 * j)[1] * rate);
  const Vector third = defect(euler + s.h * phi[1] * second);
  return euler + s.h * ((16 * phi[3] - 48 * phi[4]) * second + (12 * phi[4] - 2 * phi[3]) * third);
}

/// The two exact flows of the splittings: y moves with v fixed, and v moves with y fixed.
Vector drift(const System& s, const Vector& u, double time) {
  return {u[0] + time / s.epsilon * u[2], u[1] + time / s.epsilon * u[3], u[2], u[3]};
}

/// w turns by this factor about the drift.
Vector turn(const System& s, const Vector& u, const Complex& factor) {
  const Vector f = s.force(u);
  const Complex centre = Complex(0, -s.epsilon) * Complex(f[2], f[3]);
  const Complex w = centre + (Complex(u[2], u[3]) - centre) * factor;
  return {u[0], u[1], w.real(), w.imag()};
}

Vector strang(const System& s, const Vector& u, double time) {
  return drift(s, turn(s, drift(s, u, time / 2), std::polar(1.0, -time / s.epsilon)), time / 2);
}

Vector es1(const System& s, const Vector& u) {
  return drift(s, turn(s, u, std::polar(1.0, -s.h / s.epsilon)), s.h);
}
Vector es2(const System& s, const Vector& u) { return strang(s, u, s.h); }

/// Yoshida's triple jump.
Vector es4(const System& s, const Vector& u) {
  const double outer = s.h / (2 - std::cbrt(2.0));
  return strang(s, strang(s, strang(s, u, outer), s.h - 2 * outer), outer);
}

/// Strang's splitting with Cayley's approximation of the turn.
Vector boris(const System& s, const Vector& u) {
  return drift(s, turn(s, drift(s, u, s.h / 2), std::polar(1.0, -2 * std::atan(s.h / 2 / s.epsilon))),
               s.h / 2);
}

Rival rival(const char* name, int order, Vector (*step)(const System&, const Vector&)) {
  return {name, order, [step](double epsilon, double dt, std::int64_t steps) {
            const System system(epsilon, dt);
            Orbit orbit{Point::start};
            Vector u(orbit[0].x, orbit[0].y, epsilon * orbit[0].vx, epsilon * orbit[0].vy);
            for (std::int64_t n = 0; n < steps; ++n) {
              if (u.allFinite()) u = step(system, u);
              orbit.push_back({u[0], u[1], u[2] / epsilon, u[3] / epsilon});
            }
            return orbit;
          }};
}

}  // namespace

std::vector<Rival> rivals() {
  return {rival("Boris", 2, boris),     rival("RK2", 2, rk2),         rival("RK3", 3, rk3),
          rival("RK4", 4, rk4),         rival("ETDRK2", 2, etdrk2),   rival("ETDRK3", 3, etdrk3),
          rival("ETDRK4", 4, etdrk4),   rival("EXPRB2", 2, exprb<2>), rival("EXPRB3", 3, exprb<3>),
          rival("EXPRB4", 4, exprb<4>), rival("ES1", 1, es1),         rival("ES2", 2, es2),
          rival("ES4", 4, es4)};
}

}  // namespace gyropush::study
