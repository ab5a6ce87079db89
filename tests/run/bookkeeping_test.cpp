#include <gtest/gtest.h>

#include "gyropush/detail/report_sum.hpp"
#include "run/pace.hpp"

namespace gyropush::test {
namespace {

TEST(ReportSums, WeighTheResolvedShareByTheTimeThatParticlesMoved) {
  detail::ReportSum sum({.statuses = {.ok = 10}, .resolved_share = 1, .field_values = 5}, 1);
  sum.add_later({{.statuses = {.ok = 5, .outside = 5}, .resolved_share = 0, .field_values = 7}, 6});
  EXPECT_DOUBLE_EQ(sum.report().resolved_share, 0.25);
  EXPECT_EQ(std::tuple(sum.report().statuses.ok, sum.report().field_values), std::tuple(5, 12));

  sum.add_beside({{.statuses = {.ok = 40}, .resolved_share = 0.75, .field_values = 1}, 1});
  EXPECT_DOUBLE_EQ(sum.report().resolved_share, 0.5);
  EXPECT_EQ(std::tuple(sum.report().statuses.ok, sum.report().statuses.outside), std::tuple(45, 5));
}

TEST(ReportSums, KeepTheShortestStepAndNameAnEngineOnlyIfThereWasOne) {
  detail::ReportSum sum;
  sum.add_later({{.engine = Engine::split, .suggested_dt = -2}, 1});
  sum.add_later({{.suggested_dt = -1}, 1});
  sum.add_later({{}, 1});
  EXPECT_EQ(std::tuple(sum.report().engine, sum.report().suggested_dt), std::tuple(Engine::split, -1.0));
  for (const Engine engine : {Engine::action, Engine::split}) {
    sum.add_later({{.engine = engine}, 1});
    EXPECT_EQ(sum.report().engine, Engine::automatic);
  }
}

TEST(Paces, TrustATimingOnlyForALikePush) {
  const Field field = Field::potential("x");
  const auto is_brief_after_a_quick_push = [&](const Field& next_field, double dt, std::int64_t count) {
    run::Pace pace;
    pace.begin(field, 1, 1000);
    EXPECT_FALSE(pace.is_brief(1));
    pace.note(1, 1e-3);
    EXPECT_EQ(pace.next_steps(), 100);
    pace.begin(next_field, dt, count);
    EXPECT_EQ(pace.next_steps(), 1);
    return pace.is_brief(1);
  };
  EXPECT_TRUE(is_brief_after_a_quick_push(field, 1, 990));
  EXPECT_FALSE(is_brief_after_a_quick_push(Field::potential("x"), 1, 1000));
  EXPECT_FALSE(is_brief_after_a_quick_push(field, 2, 1000));
  EXPECT_FALSE(is_brief_after_a_quick_push(field, 1, 4000));
}

}  // namespace
}  // namespace gyropush::test
