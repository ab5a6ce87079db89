// Grids in 3D, about an axis, and in time.
#include <numbers>

#include "base/buffer.hpp"
#include "support/draw.hpp"
#include "support/space.hpp"

namespace gyropush::test {
namespace {

enum class Quantity : std::uint8_t { potential, electric, magnetic };

/// A typed field, sampled on a grid.
template <class Real>
class SampledField {
 public:
  SampledField(const Field& field, Quantity quantity, const Grid& grid, Memory memory, double time = 0) {
    const std::array staggers =
        quantity == Quantity::magnetic   ? std::array{grid.bx_stagger, grid.by_stagger, grid.bz_stagger}
        : quantity == Quantity::electric ? std::array{grid.ex_stagger, grid.ey_stagger, grid.ez_stagger}
                                         : std::array{grid.potential_stagger, Stagger{}, Stagger{}};
    const std::int64_t nz = std::max<std::int64_t>(grid.z.nodes, 1);
    for (int n = 0; n < (quantity == Quantity::potential ? 1 : 3); ++n) {
      std::vector<Real> values;
      for (std::int64_t at = 0; at < grid.x.nodes * grid.y.nodes * nz; ++at) {
        const auto place = [](const GridAxis& axis, std::int64_t node, double stagger) {
          return axis.origin + (static_cast<double>(node) + stagger) * axis.spacing;
        };
        Vector3<double> x{place(grid.x, at / nz / grid.y.nodes, staggers.at(n).x),
                          place(grid.y, at / nz % grid.y.nodes, staggers.at(n).y),
                          place(grid.z, at % nz, staggers.at(n).z)};
        if (grid.axisymmetric) std::swap(x.y, x.z);
        const FieldValue found = field.at(x.x, x.y, x.z, time);
        const Vector3<double>& v = quantity == Quantity::magnetic ? found.magnetic : found.electric;
        values.push_back(static_cast<Real>(quantity == Quantity::potential
                                               ? field.potential_at(x.x, x.y, x.z, time)
                                               : std::array{v.x, v.y, v.z}.at(n)));
      }
      const std::size_t bytes = values.size() * sizeof(Real);
      detail::Buffer& buffer = *buffers_.emplace_back(detail::allocate(bytes, memory));
      detail::copy_bytes(buffer.data(), memory, values.data(), Memory::host, bytes, nullptr);
      arrays.push_back(z_fastest(buffer.as<Real>(), grid.x.nodes, grid.y.nodes, nz, memory));
    }
  }

  std::vector<GridArray<Real>> arrays;

 private:
  std::vector<std::unique_ptr<detail::Buffer>> buffers_;
};

class Maps : public InSpace {
 protected:
  static GridField empty_map(Quantity quantity, const Grid& grid) {
    return quantity == Quantity::potential  ? GridField::potential(grid)
           : quantity == Quantity::electric ? GridField::electric(grid)
                                            : GridField::magnetic(grid);
  }

  template <class Real = double>
  static GridField map_of(const Field& field, Quantity quantity, const Grid& grid, Memory from = memory()) {
    GridField map = empty_map(quantity, grid);
    const SampledField<Real> sampled(field, quantity, grid, from);
    const auto& a = sampled.arrays;
    quantity == Quantity::potential ? map.update(a[0]) : map.update(a[0], a[1], a[2]);
    return map;
  }

  static double greatest_miss(const Field& found, const Field& wanted, double time = 0) {
    Draw draw(3);
    double miss = 0;
    for (int n = 0; n < 100; ++n) {
      const double r = n < 5 ? n * 1e-9 : draw.uniform(0, 0.9);
      const std::complex<double> x = std::polar(r, draw.uniform(0, 7));
      const double z = draw.uniform(-0.9, 0.9);
      const FieldValue a = found.at(x.real(), x.imag(), z, time);
      const FieldValue b = wanted.at(x.real(), x.imag(), z, time);
      const double here = distance(a.electric, b.electric) + distance(a.magnetic, b.magnetic);
      miss = here <= miss ? miss : here;
    }
    return miss;
  }

  static Grid cube(int nodes, int degree) {
    const GridAxis axis{nodes, -1, 2.0 / (nodes - 1)};
    return {.x = axis, .y = {nodes + 1, -1, 2.0 / nodes}, .degree = degree, .z = axis};
  }

  static Field mirror() { return Field::magnetic("-x*z", "-y*z", "1 + z^2"); }
  static Field well() { return Field::potential("100 + 0.1 * (x^2 * z - y^3 + z^2)"); }
};
INSTANTIATE_TEST_SUITE_P(, Maps, testing::ValuesIn(instruction_targets()), testing::PrintToStringParamName());

TEST_P(Maps, EitherMemoryHoldsPolynomialsExactlyOnAYeeGrid) {
  for (const int degree : is_simulated() ? std::vector{3} : std::vector{3, 5, 7}) {
    Grid grid = cube(degree + 3, degree);
    grid.ex_stagger = grid.potential_stagger = {0.5, 0, 0};
    grid.ez_stagger = {0, 0, 0.5};
    grid.bx_stagger = {0, 0.5, 0.5};
    grid.bz_stagger = {0.5, 0.5, 0};
    EXPECT_LT(greatest_miss(map_of(well(), Quantity::potential, grid), well()), 1e-10);
    EXPECT_LT(greatest_miss(map_of(well(), Quantity::electric, grid, Memory::host), well()), 1e-11);
    EXPECT_LT(greatest_miss(map_of<float>(mirror(), Quantity::magnetic, grid), mirror()), 2e-5);
    EXPECT_NEAR(map_of(well(), Quantity::potential, grid).field().potential_at(0.3, 0.2, 0.1),
                well().potential_at(0.3, 0.2, 0.1), 1e-12);
  }
}

TEST_P(Maps, TheErrorFallsWithTheDegreeAlongPeriodicAxesToo) {
  const Field smooth = Field::magnetic("sin(pi*z)", "cos(pi*x) * exp(y)", "sin(pi*(x + z) + y)");
  for (const int degree : {3, 5}) {
    const auto miss = [&](int nodes) {
      Grid grid = cube(nodes, degree);
      grid.x = grid.z = {nodes, 3, 2.0 / nodes, true};
      return greatest_miss(map_of(smooth, Quantity::magnetic, grid), smooth);
    };
    EXPECT_GT(std::log2(miss(12) / miss(24)), degree + 0.5);
  }
}

TEST_P(Maps, AnAxisymmetricMapIsRegularOnTheAxis) {
  const Field twisted = mirror() + Field::magnetic("-y * (1 + x^2 + y^2)", "x * (1 + x^2 + y^2)", "0");
  const Field lens = Field::potential("(x^2 + y^2) * z - z^3");
  for (const int nodes : {7, 120}) {
    for (const double start : {0.0, 0.5}) {
      Grid grid{
          .x = {nodes, start / (nodes - 1), 1.0 / (nodes - 1)}, .y = {9, -1, 0.25}, .axisymmetric = true};
      grid.bx_stagger.x = 0.5 - start;
      EXPECT_LT(greatest_miss(map_of(twisted, Quantity::magnetic, grid), twisted), 1e-12);
      EXPECT_LT(greatest_miss(map_of(lens, Quantity::potential, grid), lens), 1e-11);
    }
  }
  // Data that are not quite right on the axis.
  const Field rough = Field::magnetic("0.01 + x", "0.01", "1 + x");
  const GridField map =
      map_of(rough, Quantity::magnetic, {.x = {9, 0, 0.125}, .y = {9, -1, 0.25}, .axisymmetric = true});
  EXPECT_LT(distance(map.field().at(1e-7, 0).magnetic, map.field().at(-1e-7, 0).magnetic), 1e-6);
}

TEST_P(Maps, MapsAndFormulasAddAndAnOrbitEndsWhereTheGridDoes) {
  const Field extra = Field::electric("0", "0.05 * sin(t)", "0");
  const Grid about_axis{.x = {7, 0, 0.1}, .y = {9, -1, 0.25}, .axisymmetric = true};
  const Field maps = map_of(mirror(), Quantity::magnetic, about_axis) + extra +
                     map_of(well(), Quantity::potential, cube(7, 5));
  const std::vector<Particle> start{
      {{0.1, 0, 0}, {0.8, 0, 0.3}}, {{0.1, 0, 0}, {0.1, 0, 1}}, {{0.7, 0, 0}, {0, 0, 0}}};
  const Flight flight{Dynamics::from_epsilon(0x1p-9), maps, {1.5}, {.tolerance = 1e-8}};
  Flight typed = flight;
  typed.field = mirror() + well() + extra + Field::wall("1 - z") + Field::wall("0.6 - hypot(x, y)");
  const Landing found = land(flight, start);
  const Landing wanted = land(typed, start);
  EXPECT_EQ(found.statuses, (std::vector{Status::ok, Status::outside, Status::outside}));
  EXPECT_NEAR(found.particles[1].x.z, 1, 1e-13);
  for (int i = 0; i < 3; ++i) {
    EXPECT_LT(distance(found.particles[i].x, wanted.particles[i].x), 1e-7);
    EXPECT_NEAR(found.times[i], wanted.times[i], 1e-7);
  }
  Flight in_single = flight;
  in_single.options.tolerance = 0;
  EXPECT_LT(distance(land<float>(in_single, start).particles[0].x, wanted.particles[0].x), 1e-3);
}

TEST_P(Maps, AnAxisOfOneNodeHasNoEndsAndNoVariation) {
  const Field typed = Field::electric("z^2", "1 - z", "z^3 / 2");
  const Grid line{.x = {1, 0, 0.1}, .y = {21, -1, 0.1}, .xz_plane = true};
  std::array<std::vector<double>, 3> values;
  for (int n = 0; n < line.y.nodes; ++n) {
    const Vector3<double> e = typed.at(0, 0, -1 + 0.1 * n).electric;
    values[0].push_back(e.x);
    values[1].push_back(e.y);
    values[2].push_back(e.z);
  }
  GridField map = GridField::electric(line);
  map.update(x_fastest(values[0].data(), 1, 21), x_fastest(values[1].data(), 1, 21),
             x_fastest(values[2].data(), 1, 21));
  const std::vector<Particle> start{{{-37.5, 12, 0.2}, {0.3, 0.1, 0.2}}, {{0, 0, 0.9}, {0, 0, 1}}};
  const Landing found = land({Dynamics::from_epsilon(0.1), map, {1}, {.tolerance = 1e-9}}, start);
  const Landing wanted = land({Dynamics::from_epsilon(0.1), typed, {1}, {.tolerance = 1e-9}}, start);
  EXPECT_EQ(found.statuses, (std::vector{Status::ok, Status::outside}));
  EXPECT_LT(distance(found.particles[0].x, wanted.particles[0].x), 2e-9);
}

TEST_P(Maps, FramesAreInterpolatedInTimeForwardsAndBack) {
  const Field pulse = Field::electric("0", "x * t^3", "z * (1 - t^2)");
  Grid grid = cube(5, 3);
  GridField cubic = GridField::electric(grid);
  grid.time_degree = 1;
  GridField linear = GridField::electric(grid);
  for (const double time : {0.5, 0.0, 1.0, 0.2, 0.9}) {
    const SampledField<double> frame(pulse, Quantity::electric, grid, memory(), time);
    for (GridField* map : {&cubic, &linear}) map->add_frame(time, {{}, frame.arrays[1], frame.arrays[2]});
  }
  for (const double time : {0.0, 0.1, 0.6, 0.95}) EXPECT_LT(greatest_miss(cubic, pulse, time), 1e-13);
  EXPECT_NEAR(linear.field().at(1, 0, 0, 0.35).electric.y, (0.008 + 0.125) / 2, 1e-14);

  const std::vector<Particle> start{{{0.5, 0, 0.2}, {0.3, 0, 0.1}}};
  for (const Interval& interval : {Interval{1, 1, 0}, Interval{-0.5, 2, 1}}) {
    const Landing found =
        land({Dynamics::from_epsilon(0x1p-12), cubic, interval, {.tolerance = 1e-9}}, start);
    const Landing wanted =
        land({Dynamics::from_epsilon(0x1p-12), pulse, interval, {.tolerance = 1e-9}}, start);
    EXPECT_LT(distance(found.particles[0].x, wanted.particles[0].x), 1e-8);
  }
  // Steps end at the kinks, and so need not find them.
  EXPECT_EQ(
      land({Dynamics::from_epsilon(0x1p-12), linear, {1}, {.tolerance = 1e-9}}, start).report.resolved_share,
      0);

  cubic.keep_frames(0.2, 0.9);
  EXPECT_TRUE(fails_with("frames from t = 0.2 to 0.9, but is needed from 0 to 1",
                         [&] { land({Dynamics::from_epsilon(1), cubic, {1}}, start); }));
  const SampledField<float> other(pulse, Quantity::electric, grid, memory());
  EXPECT_TRUE(fails_with("the shape and the precision", [&] { cubic.add_frame(2, other.arrays); }));
  cubic.update(other.arrays[0], other.arrays[1], other.arrays[2]);
  EXPECT_FALSE(cubic.field().depends_on_time());
}

TEST_P(Maps, WrongGridsAndArraysAreRefusedAndChangeNothing) {
  const Grid grid = cube(5, 3);
  GridField map = map_of(mirror(), Quantity::magnetic, grid);
  const SampledField<double> bad(Field::magnetic("0", "1 / (abs(x) + abs(y - 1) + abs(z - 0.5))", "0"),
                                 Quantity::magnetic, grid, memory());
  const auto& a = bad.arrays;
  EXPECT_TRUE(fails_with("by holds NaN or infinity at (2, 5, 3)", [&] { map.update(a[0], a[1], a[2]); }));
  EXPECT_TRUE(fails_with("three arrays", [&] { map.update(a[0], a[2]); }));
  EXPECT_TRUE(
      fails_with("1 samples along z", [&] { map.update(x_fastest(a[0].data, 5, 6, memory()), a[0], a[2]); }));
  EXPECT_LT(greatest_miss(map, mirror()), 1e-13);

  EXPECT_TRUE(fails_with("may hold 3 grids", [&] { map + map + map + map; }));
  EXPECT_TRUE(
      fails_with("do not overlap", [&] { map + GridField::potential({.x = {8, 2, 1}, .y = {8, 0, 1}}); }));
  EXPECT_TRUE(fails_with("the limit is 4294967296", [] { GridField::potential(cube(2000, 3)); }));
  EXPECT_TRUE(fails_with("before the axis", [] {
    GridField::potential({.x = {8, -1, 1}, .y = {8, 0, 1}, .axisymmetric = true});
  }));
}

}  // namespace
}  // namespace gyropush::test
