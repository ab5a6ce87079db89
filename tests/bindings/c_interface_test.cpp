// What the examples in C and Fortran do not reach: wrong calls, and structs of another release.
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <thread>

#include "gyropush/gyropush.h"

namespace {

testing::AssertionResult is_rejected(int code, const std::string& words) {
  if (code == GYROPUSH_INVALID_INPUT && std::string(gyropush_last_error()).find(words) != std::string::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "code " << code << ", message " << gyropush_last_error();
}

/// x, y, vx and vy.
gyropush_particles one_particle(double* state) {
  gyropush_particles particles{};
  particles.size = sizeof particles;
  particles.count = 1;
  for (gyropush_column* column : {&particles.x, &particles.y, &particles.vx, &particles.vy})
    column->data = state++;
  return particles;
}

TEST(CInterface, ParticlesHaveNames) {
  double charge = 0;
  double mass = 0;
  ASSERT_EQ(gyropush_named_particle("alpha", &charge, &mass), GYROPUSH_SUCCESS);
  EXPECT_EQ(charge, 2 * 1.602176634e-19);
  EXPECT_EQ(mass, 6.6446573450e-27);
  EXPECT_TRUE(is_rejected(gyropush_named_particle("muon", &charge, &mass), "electron, positron"));
  EXPECT_TRUE(is_rejected(gyropush_named_particle(nullptr, &charge, &mass), "name"));
}

TEST(CInterface, WrongCallsGiveACodeAndAMessage) {
  gyropush_pusher* pusher = nullptr;
  gyropush_field* field = nullptr;
  EXPECT_TRUE(is_rejected(gyropush_pusher_from_epsilon(nullptr, 1, nullptr), "null pointer"));
  EXPECT_TRUE(
      is_rejected(gyropush_pusher_from_si(&pusher, 1, 1, -1, nullptr), "gyropush_pusher_from_si: mass"));
  EXPECT_TRUE(is_rejected(gyropush_field_electric(&field, "x", nullptr), "ey is a null pointer"));
  EXPECT_TRUE(is_rejected(gyropush_field_potential(&field, "x+"), "column 3"));
  EXPECT_EQ(field, nullptr);
  ASSERT_EQ(gyropush_pusher_from_epsilon(&pusher, 1, nullptr), GYROPUSH_SUCCESS);
  ASSERT_EQ(gyropush_field_electric(&field, "1", "0"), GYROPUSH_SUCCESS);

  std::array<double, 4> state{1, 2, 3, 4};
  gyropush_particles particles = one_particle(state.data());
  particles.vy = {};
  EXPECT_TRUE(is_rejected(gyropush_push(pusher, &particles, field, 1, 1, nullptr), "vy is a null pointer"));
  particles.vy.data = &state[3];
  EXPECT_TRUE(
      is_rejected(gyropush_push(nullptr, &particles, field, 1, 1, nullptr), "pusher is a null pointer"));
  EXPECT_TRUE(
      is_rejected(gyropush_push(pusher, nullptr, field, 1, 1, nullptr), "particles is a null pointer"));
  EXPECT_TRUE(
      is_rejected(gyropush_push(pusher, &particles, nullptr, 1, 1, nullptr), "field is a null pointer"));
  const gyropush_array array{sizeof array, state.data(), {2, 2}, {}, GYROPUSH_DOUBLE, GYROPUSH_HOST, 0, 0};
  EXPECT_TRUE(is_rejected(gyropush_update_potential(field, &array, nullptr), "is an expression"));
  particles.memory = GYROPUSH_DEVICE;
  const int code = gyropush_push(pusher, &particles, field, 1, 1, nullptr);
  EXPECT_TRUE(code == GYROPUSH_BACKEND_UNAVAILABLE || is_rejected(code, "is host memory"));
  particles.memory = 256;
  EXPECT_TRUE(is_rejected(gyropush_push(pusher, &particles, field, 1, 1, nullptr), "memory is 256"));
  EXPECT_EQ(state, (std::array<double, 4>{1, 2, 3, 4}));
  std::jthread([] { EXPECT_STREQ(gyropush_last_error(), "") << "each thread has its own message"; }).join();

  gyropush_field_destroy(field);
  gyropush_pusher_destroy(pusher);
  gyropush_pusher_destroy(nullptr);
}

TEST(CInterface, WarningsComeAsText) {
  gyropush_pusher* pusher = nullptr;
  gyropush_field* field = nullptr;
  ASSERT_EQ(gyropush_pusher_from_si(&pusher, 1, 1, 1, nullptr), GYROPUSH_SUCCESS);
  ASSERT_EQ(gyropush_field_potential(&field, "0"), GYROPUSH_SUCCESS);
  std::array<double, 4> state{1, 2, 2e8, 4};
  const gyropush_particles particles = one_particle(state.data());
  const char* text = nullptr;
  ASSERT_EQ(gyropush_model_warnings(pusher, &particles, field, 1, 1, nullptr, &text), GYROPUSH_SUCCESS);
  EXPECT_NE(std::string(text).find("relativistic"), std::string::npos);
  state[2] = 3;
  ASSERT_EQ(gyropush_model_warnings(pusher, &particles, field, 1, 1, nullptr, &text), GYROPUSH_SUCCESS);
  EXPECT_STREQ(text, "");
  gyropush_field_destroy(field);
  gyropush_pusher_destroy(pusher);
}

TEST(CInterface, AStructOfALaterReleaseIsTakenIfItsNewMembersAreZero) {
  struct {
    gyropush_options options;
    double later;
  } grown{};
  gyropush_pusher* pusher = nullptr;
  EXPECT_TRUE(is_rejected(gyropush_pusher_from_epsilon(&pusher, 1, &grown.options), "options->size is 0"));
  grown.options.size = sizeof grown;
  EXPECT_EQ(gyropush_pusher_from_epsilon(&pusher, 1, &grown.options), GYROPUSH_SUCCESS);
  gyropush_pusher_destroy(pusher);
  grown.later = 1;
  EXPECT_TRUE(is_rejected(gyropush_pusher_from_epsilon(&pusher, 1, &grown.options), "does not have"));
}

TEST(CInterface, StructsOfTheFirstReleaseAreTakenAndNothingBeyondThemIsTouched) {
  EXPECT_EQ(sizeof(gyropush_jets), 40);
  const std::array<double, 36> phi{};
  const gyropush_grid grid{120, {6, 6}, {}, {1, 1}, {}, 0, 0, {}, {}, {}, -1, 0, 0, 0, 0, 0, {}, -1, -1};
  const gyropush_array array{56, phi.data(), {6, 6}, {}, 0, 0, -1, 0};
  gyropush_field* on_grid = nullptr;
  ASSERT_EQ(gyropush_grid_potential(&on_grid, &grid), GYROPUSH_SUCCESS);
  EXPECT_EQ(gyropush_update_potential(on_grid, &array, nullptr), GYROPUSH_SUCCESS);
  gyropush_field_destroy(on_grid);

  gyropush_options options{};
  options.size = 96;
  options.light_speed = -1;
  std::array<double, 4> state{1, 2, 3, 4};
  gyropush_particles particles = one_particle(state.data());
  particles.size = 104;
  particles.z.data = state.data();
  gyropush_report report{};
  report.size = 80;
  report.method = -1;

  gyropush_pusher* pusher = nullptr;
  gyropush_field* field = nullptr;
  ASSERT_EQ(gyropush_pusher_from_epsilon(&pusher, 1, &options), GYROPUSH_SUCCESS);
  ASSERT_EQ(gyropush_field_potential(&field, "x"), GYROPUSH_SUCCESS);
  EXPECT_EQ(gyropush_push(pusher, &particles, field, 1, 1, nullptr), GYROPUSH_SUCCESS);
  EXPECT_EQ(gyropush_get_report(pusher, &report), GYROPUSH_SUCCESS);
  EXPECT_EQ(report.ok, 1);
  EXPECT_EQ(report.method, -1);
  gyropush_field_destroy(field);
  gyropush_pusher_destroy(pusher);
}

TEST(CInterface, FramesOfAMapAWallARecordingAndCentres) {
  gyropush_grid grid{};
  grid.size = sizeof grid;
  grid.nodes[0] = grid.nodes[1] = grid.z_nodes = 6;
  grid.spacing[0] = grid.spacing[1] = grid.z_spacing = 1;
  std::vector<double> values(216);
  const gyropush_array array{sizeof array, values.data(), {6, 6}, {}, 0, 0, 6, 0};
  std::array<gyropush_field*, 3> fields{};
  auto& [map, wall, both] = fields;
  ASSERT_EQ(gyropush_grid_magnetic(&map, &grid), GYROPUSH_SUCCESS);
  for (const double time : {-1.0, 0.0, 2.0}) {
    std::ranges::fill(values, 1000);
    ASSERT_EQ(gyropush_add_frame(map, time, nullptr, nullptr, &array, nullptr), GYROPUSH_SUCCESS);
  }
  ASSERT_EQ(gyropush_keep_frames(map, 0, 2), GYROPUSH_SUCCESS);
  ASSERT_EQ(gyropush_field_wall(&wall, "1.5 - z"), GYROPUSH_SUCCESS);
  ASSERT_EQ(gyropush_field_sum(&both, map, wall), GYROPUSH_SUCCESS);

  const auto in_space = [](std::array<double, 6>& state) {
    gyropush_particles particles = one_particle(state.data());
    particles.z.data = &state[4];
    particles.vz.data = &state[5];
    return particles;
  };
  std::array<double, 6> state{2, 2, 1, 0, 0.5, 1};
  std::array<double, 6> sample{};
  const gyropush_particles particles = in_space(state);
  const gyropush_particles states = in_space(sample);
  gyropush_pusher* pusher = nullptr;
  ASSERT_EQ(gyropush_pusher_from_si(&pusher, 0, 1, 1, nullptr), GYROPUSH_SUCCESS);
  const gyropush_interval interval{sizeof interval, 2, 1, 0, 0, 0};
  const double time = 0.25;
  ASSERT_EQ(gyropush_record(pusher, &particles, both, &interval, 1, &time, &states, nullptr),
            GYROPUSH_SUCCESS);
  EXPECT_NEAR(sample[2], std::cos(250), 1e-9);
  EXPECT_NEAR(state[4], 1.5, 1e-12);

  double y = 0;
  double moment = 0;
  const gyropush_centres centres{sizeof centres, {}, {&y, 0}, {}, {&moment, 0}};
  ASSERT_EQ(gyropush_guiding_centres(pusher, &states, both, time, &centres, nullptr), GYROPUSH_SUCCESS);
  EXPECT_NEAR(y, 1.999, 1e-12);
  EXPECT_NEAR(moment, 0.0005, 1e-12);
  std::int32_t cocos = 0;
  const char* text = nullptr;
  EXPECT_TRUE(is_rejected(gyropush_equilibrium_findings(both, &cocos, &text), "no equilibrium"));
  for (gyropush_field* field : fields) gyropush_field_destroy(field);
  gyropush_pusher_destroy(pusher);
}

TEST(CInterface, APushInSpaceWithRelativityAndTime) {
  gyropush_options options{};
  options.size = sizeof options;
  options.light_speed = 1;
  gyropush_pusher* pusher = nullptr;
  std::array<gyropush_field*, 3> fields{};
  auto& [electric, magnetic, both] = fields;
  ASSERT_EQ(gyropush_pusher_from_si(&pusher, 0, 1, 1, &options), GYROPUSH_SUCCESS);
  ASSERT_EQ(gyropush_field_electric_3d(&electric, "0", "0", "t"), GYROPUSH_SUCCESS);
  ASSERT_EQ(gyropush_field_magnetic(&magnetic, "0", "0", "1e4"), GYROPUSH_SUCCESS);
  ASSERT_EQ(gyropush_field_sum(&both, electric, magnetic), GYROPUSH_SUCCESS);
  std::array<double, 7> state{0, 0, 3, 0};
  auto& [x, y, ux, uy, z, uz, time] = state;
  gyropush_particles particles = one_particle(state.data());
  particles.z.data = &z;
  particles.vz.data = &uz;
  particles.time.data = &time;
  particles.proper_velocity = 1;

  EXPECT_TRUE(is_rejected(gyropush_push(pusher, &particles, both, 1, 1, nullptr), "depends on t"));
  const gyropush_interval interval{sizeof interval, 0.5, 2, 3, 0, 0};
  const char* text = nullptr;
  ASSERT_EQ(gyropush_model_warnings_interval(pusher, &particles, both, &interval, nullptr, &text),
            GYROPUSH_SUCCESS);
  EXPECT_STREQ(text, "");
  ASSERT_EQ(gyropush_push_interval(pusher, &particles, both, &interval, nullptr), GYROPUSH_SUCCESS);
  EXPECT_NEAR(uz, 3.5, 1e-9);
  EXPECT_NEAR(std::hypot(ux, uy), 3, 1e-9);
  EXPECT_EQ(time, 1);
  gyropush_report report{};
  report.size = sizeof report;
  ASSERT_EQ(gyropush_get_report(pusher, &report), GYROPUSH_SUCCESS);
  EXPECT_EQ(report.method, GYROPUSH_RING);
  EXPECT_GT(report.field_values, 0);
  EXPECT_EQ(gyropush_interval_end(&interval, &time), GYROPUSH_SUCCESS);
  EXPECT_EQ(time, 4);

  for (gyropush_field* field : fields) gyropush_field_destroy(field);
  gyropush_pusher_destroy(pusher);
}

TEST(CInterface, ASolverThatFailsEndsTheStepWithItsCause) {
  gyropush_grid mesh{};
  mesh.size = sizeof mesh;
  mesh.nodes[0] = mesh.nodes[1] = 6;
  mesh.spacing[0] = mesh.spacing[1] = 1;
  gyropush_field* grid = nullptr;
  gyropush_field* gathered = nullptr;
  gyropush_pusher* pusher = nullptr;
  gyropush_coupling* coupling = nullptr;
  ASSERT_EQ(gyropush_grid_potential(&grid, &mesh), GYROPUSH_SUCCESS);
  ASSERT_EQ(gyropush_field_gathered(&gathered), GYROPUSH_SUCCESS);
  ASSERT_EQ(gyropush_pusher_from_epsilon(&pusher, 1, nullptr), GYROPUSH_SUCCESS);
  const gyropush_solver solve = [](const gyropush_stage* stage, gyropush_field* field, void* context) {
    std::array<double, 36> phi{};
    phi[7] = stage->number == 2 ? NAN : 1;
    ++*static_cast<int*>(context);
    const gyropush_array array{sizeof array, phi.data(), {6, 6}, {}, GYROPUSH_DOUBLE, GYROPUSH_HOST, 0, 0};
    return gyropush_update_potential(field, &array, stage->stream);
  };
  int solves = 0;
  EXPECT_TRUE(is_rejected(gyropush_coupling_create(&coupling, gathered, solve, &solves, nullptr), "no grid"));
  EXPECT_TRUE(
      is_rejected(gyropush_coupling_create(&coupling, grid, nullptr, &solves, nullptr), "solve is a null"));
  EXPECT_TRUE(is_rejected(gyropush_update_gathered(grid, nullptr), "not from gyropush_field_gathered"));
  ASSERT_EQ(gyropush_coupling_create(&coupling, grid, solve, &solves, nullptr), GYROPUSH_SUCCESS);

  std::array<double, 4> state{2, 3, 0.5, 0};
  const gyropush_particles particles = one_particle(state.data());
  const gyropush_interval interval{sizeof interval, 0.1, 1, 0, 0, 0};
  EXPECT_TRUE(is_rejected(gyropush_coupling_step(coupling, nullptr, &particles, grid, &interval, nullptr),
                          "pusher is a null"));
  EXPECT_EQ(gyropush_coupling_step(coupling, pusher, &particles, grid, &interval, nullptr),
            GYROPUSH_SOLVER_FAILED);
  EXPECT_NE(std::string(gyropush_last_error()).find("returned 1, after gyropush_update_potential"),
            std::string::npos);
  EXPECT_EQ(solves, 3);
  EXPECT_EQ(state, (std::array<double, 4>{2, 3, 0.5, 0}));
  gyropush_coupling_destroy(coupling);
  gyropush_pusher_destroy(pusher);
  gyropush_field_destroy(gathered);
  gyropush_field_destroy(grid);
}

}  // namespace
