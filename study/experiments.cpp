// Runs one of the paper's examples, and prints every error as CSV. figures.py draws them.
#include <fmt/core.h>

#include <string_view>

#include "rivals.hpp"

namespace gyropush::study {
namespace {

void print_row(std::string_view series, std::string_view method, double epsilon, double dt, double first,
               double second) {
  fmt::print("{},{},{},{},{:.6e},{:.6e}\n", series, method, epsilon, dt, first, second);
}

std::string lleei(int order) { return fmt::format("LLEEI{}", order); }

double power_of_half(int n) { return std::ldexp(1.0, -n); }

std::int64_t steps_of(double time, double dt) { return std::llround(time / dt); }

void wire_example() {
  fmt::print("series,method,epsilon,dt,position_error,velocity_error\n");
  constexpr int finest = 11;
  const Field field = Field::electric(Wire{});
  for (int e = 1; e <= 12; ++e) {
    const double epsilon = power_of_half(e);
    const Orbit truth = true_orbit<Wire>(epsilon, steps_of(end_time, power_of_half(finest)));
    for (int order = 2; order <= 5; ++order) {
      for (int n = 1; n <= finest; ++n) {
        const double dt = power_of_half(n);
        const Errors errors = largest_errors(
            lleei_orbit(field, Wire::start, epsilon, order, dt, steps_of(end_time, dt)), truth);
        print_row("grid", lleei(order), epsilon, dt, errors.position, errors.velocity);
      }
    }
  }
}

void point_example() {
  fmt::print("series,method,epsilon,dt,position_error,velocity_error\n");
  constexpr int finest = 11;
  std::vector<Rival> methods = rivals();
  for (int order = 2; order <= 4; ++order) {
    methods.push_back({lleei(order), order, [order](double epsilon, double dt, std::int64_t steps) {
                         return lleei_orbit(Field::electric(Point{}), Point::start, epsilon, order, dt,
                                            steps);
                       }});
  }
  for (int e = 2; e <= 12; ++e) {
    const double epsilon = power_of_half(e);
    const Orbit truth = true_orbit<Point>(epsilon, steps_of(end_time, power_of_half(finest)));
    for (int n = 0; n <= finest; ++n) {
      if (e != 4 && e != 8 && n != 4 && n != 8) continue;
      const double dt = power_of_half(n);
      for (const Rival& method : methods) {
        const Errors errors = largest_errors(method.orbit(epsilon, dt, steps_of(end_time, dt)), truth);
        print_row("grid", method.name, epsilon, dt, errors.position, errors.velocity);
      }
    }
  }
}

double energy_error(double epsilon, int order, double time, double dt) {
  const Field field = cells_field();
  const auto energy = [&](const State<double>& s) {
    return (s.vx * s.vx + s.vy * s.vy) / 2 + field.potential_at(s.x, s.y);
  };
  double largest = 0;
  for (const State<double>& s : lleei_orbit(field, cells_start, epsilon, order, dt, steps_of(time, dt))) {
    const double error = std::abs(energy(s) - energy(cells_start));
    largest = std::isfinite(error) ? std::max(largest, error) : HUGE_VAL;
  }
  return largest;
}

void cells_example() {
  fmt::print("series,method,epsilon,dt,energy_error,h\n");
  for (int order = 2; order <= 4; ++order) {
    for (int e = 3; e <= 14; ++e) {
      const double epsilon = power_of_half(e);
      for (int n = 1; n <= 8; ++n) {
        const double h = power_of_half(n) / epsilon;
        print_row("slow", lleei(order), epsilon, power_of_half(n),
                  energy_error(epsilon, order, 8 / epsilon, h), h);
      }
      for (int j = 0; j <= 10 && (e == 4 || e == 6 || e == 8); ++j) {
        const double h = 1024 * power_of_half(j);
        print_row("fixed", lleei(order), epsilon, h * epsilon, energy_error(epsilon, order, 1024, h), h);
      }
    }
  }
}

void print_thresholds() {
  fmt::print("example,epsilon,c1_step,c2\n");
  const auto print = [](int example, State<double> s, const Field& field, double epsilon, double time) {
    const Thresholds found =
        thresholds({1, &s.x, &s.y, &s.vx, &s.vy}, field, Dynamics::from_epsilon(epsilon), time);
    fmt::print("{},{},{},{}\n", example, epsilon, found.gyration_step, found.drift_step);
  };
  for (const int e : {4, 6, 8}) {
    print(2, Point::start, Field::electric(Point{}), power_of_half(e), end_time);
    print(3, cells_start, cells_field(), power_of_half(e), 1024);
  }
}

}  // namespace
}  // namespace gyropush::study

int main(int argc, char** argv) try {
  using namespace gyropush::study;
  const std::string_view asked = argc == 2 ? argv[1] : "";
  for (const auto& [name, run] : {std::pair{"example1", &wire_example},
                                  {"example2", &point_example},
                                  {"example3", &cells_example},
                                  {"thresholds", &print_thresholds}}) {
    if (asked != name) continue;
    run();
    return 0;
  }
  (void)std::fputs("usage: gyropush-experiments example1|example2|example3|thresholds\n", stderr);
  return 2;
} catch (const std::exception& error) {
  (void)std::fputs(error.what(), stderr);
  return 1;
}
