#include "run/check_cases.hpp"

#include <array>
#include <complex>
#include <memory>
#include <numbers>

namespace gyropush::run {
namespace {

constexpr State<double> cells_start{0.75, 0, -2.5, 1};

Field cells() { return Field::potential("exp(-y^2) * cos(x)"); }

/// One step of orders 2 to 6, from symbolic derivatives and a matrix exponential in 70 digits.
struct SchemeSteps {
  double epsilon;
  double dt;
  std::array<State<double>, 5> end;
};
constexpr SchemeSteps short_steps{
    0x1p-4,
    0x1p-4,
    {{{0.6484362790297462, 0.12410201954671367, -0.4745781274796982, 2.629905228058101},
      {0.6484333093813343, 0.12410842110653086, -0.4747545725788226, 2.6303238326522123},
      {0.6484334608289452, 0.12410779907196001, -0.4747444568829974, 2.6302693279911855},
      {0.6484334713287753, 0.12410776330628892, -0.4747434453345054, 2.6302656648245133},
      {0.6484334707564815, 0.12410776608990882, -0.4747435070499323, 2.6302660128351927}}}};
constexpr SchemeSteps long_steps{
    0x1p-8,
    1,
    {{{0.7638941116351637, 0.0036094466852725207, -0.8914764223010585, -2.5444786565091677},
      {0.7638938798524504, 0.0036097250608105717, -0.8915164272713814, -2.544464410490036},
      {0.7638938627469323, 0.003609716017979867, -0.8915191996901698, -2.5444634325387048},
      {0.763893862807679, 0.003609716001334599, -0.8915191895402754, -2.5444634361251084},
      {0.7638938628102427, 0.0036097160027752265, -0.8915191891117711, -2.544463436274551}}}};

CheckCase engine_case(Engine engine) {
  const bool is_series = engine == Engine::split || engine == Engine::action;
  const int highest = is_series || engine == Engine::squaring ? 5 : 6;
  const SchemeSteps& steps = engine == Engine::action ? short_steps : long_steps;
  CheckCase found{
      "lleei, " + std::string(name(engine)), {}, 1e-11, is_series ? 2e-5 : 2e-3, is_series ? 150 : 2, 2};
  for (int order = 2; order <= highest; ++order) {
    found.pushes.push_back({Dynamics::from_epsilon(steps.epsilon),
                            cells(),
                            {.order = order, .engine = engine},
                            steps.dt,
                            1,
                            cells_start,
                            steps.end.at(order - 2)});
  }
  return found;
}

/// A well too stiff for split, in which z'' + 2 i z' + 200 z = 0.
CheckCase handed_over_case() {
  using Complex = std::complex<double>;
  const double fast = -1 - std::sqrt(201.0);
  const double slow = -1 + std::sqrt(201.0);
  const Complex a = (1 - slow) / (fast - slow) * std::polar(1.0, 2 * fast);
  const Complex b = (fast - 1) / (fast - slow) * std::polar(1.0, 2 * slow);
  const Complex z = a + b;
  const Complex v = Complex(0, 1) * (fast * a + slow * b);
  const KnownPush push{Dynamics::from_epsilon(0.5),
                       Field::potential("100 * (x^2 + y^2)"),
                       {.order = 3},
                       2,
                       1,
                       {1, 0, 0, 1},
                       {z.real(), z.imag(), v.real(), v.imag()}};
  return {"lleei, handed over", {push}, 1e-11, 2e-4, 3};
}

/// B is along x, so y and z gyrate about their drift, which is (0, 0, -2), and x falls.
CheckCase helix_case() {
  constexpr double angle = 40;
  const KnownPush push{Dynamics::from_epsilon(1 / angle),
                       Field::electric("1", "80", "0") + Field::magnetic("1", "0", "0"),
                       {.method = Method::helix},
                       1,
                       1,
                       {0, 0, 0, 1},
                       {0.5, std::sin(angle) / angle, 1, std::cos(angle)},
                       Status::ok,
                       {0, -2},
                       {(std::cos(angle) - 1) / angle - 2, -std::sin(angle) - 2}};
  return {"helix", {push}, 1e-13, 2e-5, 150};
}

CheckCase grid_case(Memory memory) {
  constexpr int nodes = 48;
  constexpr double spacing = 0.04;
  const auto samples =
      std::make_shared<Ensemble<double>>(nodes * nodes);  // only as an array in either memory
  for (int j = 0; j < nodes; ++j) {
    for (int i = 0; i < nodes; ++i)
      samples->view().x[j * nodes + i] = std::exp(-std::pow(j * spacing - 1, 2)) * std::cos(i * spacing);
  }
  GridField grid = GridField::potential({.x = {nodes, 0, spacing}, .y = {nodes, -1, spacing}, .degree = 7});
  const auto fit = [=]() mutable {
    grid.update(x_fastest(samples->copy_to(memory).view().x.data, nodes, nodes, memory));
  };
  return {"lleei, on a grid",
          {{Dynamics::from_epsilon(long_steps.epsilon),
            grid,
            {},
            long_steps.dt,
            1,
            cells_start,
            long_steps.end[2]}},
          1e-8,
          1e-4,
          150,
          std::nullopt,
          fit};
}

/// The end is by Runge-Kutta-Fehlberg 7(8) in quad precision. The velocity's error is 1/epsilon times the
/// position's.
CheckCase tolerance_case() {
  const KnownPush push{Dynamics::from_epsilon(0x1p-10),
                       Field::potential("1 / sqrt(x^2 + y^2)"),
                       {.tolerance = 1e-10},
                       6,
                       1,
                       {1.0 / 3, 0.25, 0.4, 0.6},
                       {0.35232754879316081, 0.22159346599724153, -0.23411030912284078, 0.67825601351392362}};
  return {"ring, to 1e-10", {push}, 1e-6, std::nullopt, 3};
}

/// A step across a trough that the jet at its start does not show. Only its status is known.
CheckCase flagged_case() {
  const KnownPush push{Dynamics::from_epsilon(0x1p-6),
                       Field::potential("cos(x) - y"),
                       {},
                       200,
                       1,
                       {std::numbers::pi / 2, 0, 0, 0},
                       {},
                       Status::inaccurate};
  return {"step check", {push}, 0, 0, 3};
}

/// The ends are of the schemes' own formulas, in extended precision.
CheckCase classical_case(Method method, double dt, const State<double>& end) {
  return {std::string(name(method)),
          {{Dynamics::from_epsilon(0x1p-8), cells(), {.method = method}, dt, 8, cells_start, end}},
          1e-12,
          2e-5,
          150,
          0};
}

/// From the equator of a dipole. The end is x, y, z, vx, vy and vz.
KnownPush in_dipole(const Dynamics& dynamics, Method method, double dt, std::int64_t steps,
                    const std::array<double, 6>& end) {
  const Field dipole = Field::magnetic("-3*x*z / (x^2+y^2+z^2)^2.5", "-3*y*z / (x^2+y^2+z^2)^2.5",
                                       "(x^2+y^2-2*z^2) / (x^2+y^2+z^2)^2.5");
  const auto [x, y, z, vx, vy, vz] = end;
  return {dynamics,         dipole,         {.method = method}, dt,       steps,
          {1, 0, 0.3, 0.6}, {x, y, vx, vy}, Status::ok,         {0, 0.5}, {z, vz}};
}

/// The ends are by a Taylor method in extended precision.
CheckCase ring_case() {
  return {"ring, in 3D",
          {in_dipole(Dynamics::from_epsilon(0x1p-10), Method::ring, 6, 1,
                     {0.9998797014615199, -0.006060339587146482, 0.004682124335959975, 0.011990459349080645,
                      0.6707156729425113, -0.49999671494308057})},
          1e-5,
          0.1,
          3,
          0};
}

CheckCase runge_kutta_case() {
  return {"runge-kutta",
          {in_dipole(Dynamics::from_epsilon(0x1p-4), Method::runge_kutta, 6, 1,
                     {0.9099840023870928, -0.42715905892910944, 0.0347441576264705, -0.17654288146731423,
                      0.6190315551584489, -0.5344460166577445})},
          1e-7,
          2e-3,
          11,
          0};
}

/// A helix that a uniform E draws out, up to the end of its grid at the time 1.
CheckCase map_case(Memory memory) {
  constexpr int nodes = 9;
  const auto samples = std::make_shared<Ensemble<double>>(nodes * nodes * nodes);
  for (int n = 0; n < samples->size(); ++n) samples->view().x[n] = -0.25 * (n % nodes);
  const GridAxis axis{nodes, -1, 0.25};
  GridField map = GridField::potential({.x = axis, .y = axis, .z = axis});
  const auto fit = [=]() mutable {
    map.update(z_fastest(samples->copy_to(memory).view().x.data, nodes, nodes, nodes, memory));
  };
  const double cosine = std::cos(1024);
  const double sine = std::sin(1024);
  const KnownPush push{Dynamics::from_epsilon(0x1p-10),
                       map,
                       {},
                       3,
                       1,
                       {0, 0, 1, 0},
                       {sine / 1024, (cosine - 1) / 1024, cosine, -sine},
                       Status::outside,
                       {0, 0.5},
                       {1, 1.5}};
  return {"ring, to a map's end", {push}, 1e-8, 5e-3, 3, std::nullopt, fit};
}

CheckCase relativistic_case() {
  return {"boris, relativistic",
          {in_dipole(Dynamics::from_epsilon(0x1p-8).with_light_speed(0.875), Method::boris, 0x1p-10, 8,
                     {1.0035402249325656, 0.0037554392164244987, 0.003910568378948441, 0.5802721041254462,
                      0.3343640766955945, 0.5014827508392785})},
          1e-12,
          2e-5,
          150,
          0};
}

/// A relativistic helix about the x axis.
CheckCase guiding_centre_case() {
  constexpr double gamma = 1.25;  // at 0.6 c
  constexpr double angle = 40 / gamma;
  const KnownPush helix{Dynamics::from_epsilon(1.0 / 40).with_light_speed(5.0 / 6),
                        Field::magnetic("1", "0", "0"),
                        {.method = Method::guiding_centre},
                        0.5,
                        2,
                        {0, 0, 0.4, 0.3},
                        {0.4, 0.3 * std::sin(angle) / angle, 0.4, 0.3 * std::cos(angle)},
                        Status::ok,
                        {0, 0},
                        {0.3 * (std::cos(angle) - 1) / angle, -0.3 * std::sin(angle)}};
  return {"guiding-centre, 3D", {helix}, 1e-13, 2e-5, 150, 0};
}

/// In the dipole, a particle that is not magnetised is resolved. A uniform force along B, in steps that gain
/// too much momentum and so are cut, gives the hyperbolic motion.
CheckCase guiding_centre_hand_over_case() {
  KnownPush resolved = runge_kutta_case().pushes[0];
  resolved.options.method = Method::guiding_centre;
  const KnownPush cut{Dynamics::from_epsilon(0x1p-8).with_light_speed(1),
                      Field::electric("0", "0", "0.75"),
                      {.method = Method::guiding_centre},
                      1,
                      1,
                      {0, 0, 0, 0},
                      {0, 0, 0, 0},
                      Status::ok,
                      {0, 0},
                      {1.0 / 3, 0.6}};
  return {"  cut and resolved", {resolved, cut}, 1e-7, 2e-3, 3};
}

}  // namespace

std::vector<CheckCase> check_cases(Memory memory) {
  return {
      engine_case(Engine::split),
      engine_case(Engine::action),
      engine_case(Engine::squaring),
      engine_case(memory == Memory::host ? Engine::eigen : Engine::cublas),
      handed_over_case(),
      grid_case(memory),
      flagged_case(),
      tolerance_case(),
      ring_case(),
      map_case(memory),
      runge_kutta_case(),
      relativistic_case(),
      helix_case(),
      classical_case(Method::boris, 0x1p-10,
                     {0.7465884066753137, 0.017295164281481635, 1.9328589176494158, 1.8734600709855616}),
      classical_case(Method::guiding_centre, 1,
                     {0.7532117705263786, -0.022126637063630224, -2.6883488447190103, 0.1669402320070554}),
      guiding_centre_case(),
      guiding_centre_hand_over_case()};
}

}  // namespace gyropush::run
