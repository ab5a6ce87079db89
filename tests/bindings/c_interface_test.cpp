// What the examples in C and Fortran do not reach: wrong calls, and structs of another release.
#include <gtest/gtest.h>

#include <array>
#include <thread>

#include "gyropush/gyropush.h"

namespace {

testing::AssertionResult is_rejected(int code, const std::string& words) {
  if (code == GYROPUSH_INVALID_INPUT && std::string(gyropush_last_error()).find(words) != std::string::npos) {
    return testing::AssertionSuccess();
  }
  return testing::AssertionFailure() << "code " << code << ", message " << gyropush_last_error();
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
  gyropush_particles particles{sizeof particles,
                               1,
                               GYROPUSH_DOUBLE,
                               GYROPUSH_HOST,
                               {state.data(), 0},
                               {&state[1], 0},
                               {&state[2], 0},
                               {},
                               {}};
  EXPECT_TRUE(is_rejected(gyropush_push(pusher, &particles, field, 1, 1, nullptr), "vy is a null pointer"));
  particles.vy.data = &state[3];
  EXPECT_TRUE(
      is_rejected(gyropush_push(nullptr, &particles, field, 1, 1, nullptr), "pusher is a null pointer"));
  EXPECT_TRUE(
      is_rejected(gyropush_push(pusher, nullptr, field, 1, 1, nullptr), "particles is a null pointer"));
  EXPECT_TRUE(
      is_rejected(gyropush_push(pusher, &particles, nullptr, 1, 1, nullptr), "field is a null pointer"));
  const gyropush_array array{sizeof array, state.data(), {2, 2}, {}, GYROPUSH_DOUBLE, GYROPUSH_HOST};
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
  const gyropush_particles particles{
      sizeof particles, 1, GYROPUSH_DOUBLE, GYROPUSH_HOST, {state.data(), 0}, {&state[1], 0}, {&state[2], 0},
      {&state[3], 0},   {}};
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

TEST(CInterface, StructsHaveTheSizesOfTheFirstRelease) {
  // If one grows, the old size must stay acceptable: see first_size.
  EXPECT_EQ((std::array{sizeof(gyropush_options), sizeof(gyropush_particles), sizeof(gyropush_jets),
                        sizeof(gyropush_grid), sizeof(gyropush_array), sizeof(gyropush_report)}),
            (std::array<std::size_t, 6>{96, 104, 40, 120, 56, 80}));
}

}  // namespace
