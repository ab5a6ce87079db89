// The reader against a writer that has, by seeded chance, the habits of all that were met.
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "support/backends.hpp"
#include "support/draw.hpp"
#include "support/tokamak.hpp"

namespace gyropush::test {
namespace {

template <class... Values>
std::string printed(const char* format, Values... values) {
  std::array<char, 128> text{};
  (void)std::snprintf(text.data(), text.size(), format, values...);
  return text.data();
}

class SloppyWriter {
 public:
  explicit SloppyWriter(std::uint64_t seed)
      : draw_(seed),
        style_(pick(6)),
        per_line_(pick(4) == 0 ? 1 + pick(7) : 5),
        is_one_block_(pick(4) == 0),
        line_end_(pick(3) == 0 ? "\r\n" : "\n") {}

  /// `whole` is the length up to which a cut must be noticed.
  std::string write(EquilibriumData& data, std::size_t& whole) {
    const auto nr = static_cast<int>(data.r.nodes);
    const auto nz = static_cast<int>(data.z.nodes);
    const std::array titles{"  EFITD    01/21/2000    # 13127  1050ms           3%4d%4d",
                            "made by a script 0 %d %d",
                            "                                                   0%4d%4d 1.5 s", "%d\t%d  "};
    text_ = printed(titles.at(pick(4)), nr, nz) + line_end_;
    const bool is_swapped = pick(5) == 0;
    block({1,
           1.6,
           1,
           0.5,
           0,
           data.r_axis,
           data.z_axis,
           is_swapped ? data.psi_boundary : data.psi_axis,
           is_swapped ? data.psi_axis : data.psi_boundary,
           -2,
           data.current,
           data.psi_axis,
           0,
           data.r_axis,
           0,
           data.z_axis,
           0,
           data.psi_boundary,
           0,
           0});
    block(data.f);
    for (const double unused : {1e4, -1e-120, -3e5}) block(std::vector(nr, unused));
    block(data.psi);
    whole = text_.size();
    block(std::vector(nr, 1.5));
    const int ending = pick(5);
    if (ending < 3) data.limiter = {};
    if (ending == 0) return text_;
    data.boundary = pick(2) == 0 ? Outline{} : Outline{{0.55, 1, 1.3, 1}, {0, -0.55, 0, 0.55}};
    const Outline limiter = ending == 1 ? Outline{{1}, {0}} : data.limiter;
    text_ += printed((line_end_ + "%5zu%5zu" + line_end_).c_str(), data.boundary.r.size(), limiter.r.size());
    for (const Outline& outline : {data.boundary, limiter}) {
      std::vector<double> pairs;
      for (std::size_t n = 0; n < outline.r.size(); ++n)
        pairs.insert(pairs.end(), {outline.r[n], outline.z[n]});
      block(pairs);
    }
    const std::array trailers{"", "\n    0 0.170000000E+01    0\n", "\n &OUT1\n ISHOT = 13127,\n /\n",
                              "\n\x1a"};
    return text_ + trailers.at(pick(4));
  }

 private:
  int pick(int count) { return static_cast<int>(draw_.uniform(0, count)); }

  [[nodiscard]] std::string number(double value) const {
    std::string text =
        printed(std::array{"%16.9E", "%+.9e", " %.17g", "%16.9E", "%.9e", "%.12e, "}.at(style_), value);
    if (style_ == 3) std::ranges::replace(text, 'E', 'D');
    if (style_ == 0 && text.size() > 16) std::erase(text, 'E');
    return text;
  }

  void block(const std::vector<double>& values) {
    for (const double value : values) text_ += number(value) + (++on_line_ % per_line_ == 0 ? line_end_ : "");
    if (is_one_block_ || on_line_ % per_line_ == 0) return;
    text_ += line_end_;
    on_line_ = 0;
  }

  Draw draw_;
  int style_;
  int per_line_;
  bool is_one_block_;
  std::string line_end_;
  std::string text_;
  int on_line_ = 0;
};

class Geqdsk : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove(path_); }

  EquilibriumData read(const std::string& text) {
    std::ofstream(path_, std::ios::binary) << text;
    return read_geqdsk(path_);
  }

 private:
  std::string path_ = testing::TempDir() + "gyropush-geqdsk-" + std::to_string(getpid());
};

void expect_alike(const std::vector<double>& found, const std::vector<double>& wanted) {
  ASSERT_EQ(found.size(), wanted.size());
  for (std::size_t n = 0; n < found.size(); ++n)
    ASSERT_NEAR(found[n], wanted[n], 1e-9 * std::abs(wanted[n])) << n;
}

TEST_F(Geqdsk, EveryHabitReadsBackAndNoCutPasses) {
  const std::array all{solovev_data(1), solovev_data(3), solovev_data(11), solovev_data(13)};
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    SCOPED_TRACE(seed);
    EquilibriumData data = all.at(seed % 4);
    std::size_t whole = 0;
    const std::string text = SloppyWriter(seed).write(data, whole);
    const EquilibriumData found = read(text);
    expect_alike(found.psi, data.psi);
    expect_alike(found.f, data.f);
    expect_alike(found.limiter.z, data.limiter.z);
    expect_alike(found.boundary.r, data.boundary.r);
    expect_alike({found.r.origin, found.r.spacing, found.z.origin, found.z.spacing, found.psi_axis,
                  found.psi_boundary, found.current},
                 {0.5, 0.0625, -0.8, 0.08, data.psi_axis, data.psi_boundary, data.current});
    const auto cut = static_cast<std::size_t>(Draw(seed).uniform(0, static_cast<double>(whole)));
    EXPECT_TRUE(fails_with(cut < 70 ? "line" : "cut short", [&] { read(text.substr(0, cut)); })) << cut;
  }
}

TEST_F(Geqdsk, ASpoiltFileIsRefusedOrGivesAFiniteField) {
  const EquilibriumData sound = solovev_data();
  int refused = 0;
  for (std::uint64_t seed = 0; seed < 400; ++seed) {
    EquilibriumData data = sound;
    std::size_t whole = 0;
    std::string text = SloppyWriter(seed).write(data, whole);
    Draw draw(seed);
    const auto at =
        static_cast<std::size_t>(draw.uniform(0, seed % 2 == 0 ? 400 : static_cast<double>(text.size())));
    text[at] = seed % 3 == 0 ? static_cast<char>(draw.uniform(-128, 127))
                             : "0123456789-.E \n"[static_cast<int>(draw.uniform(0, 15))];
    try {
      const EquilibriumData found = read(text);
      EXPECT_TRUE(std::isfinite(Equilibrium(found).field().at(found.r_axis, 0, found.z_axis).magnetic.z))
          << seed;
    } catch (const InvalidInput&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 100);
}

TEST_F(Geqdsk, WhatIsWrongIsNamed) {
  EquilibriumData data = solovev_data();
  std::size_t whole = 0;
  std::string text = SloppyWriter(1).write(data, whole);
  const std::string body = text.substr(text.find('\n'));
  EXPECT_TRUE(fails_with("no G-EQDSK file", [&] { read("x,y,vx,vy\n1,2,3,4\n"); }));
  EXPECT_TRUE(fails_with("no G-EQDSK file", [&] { read(""); }));
  EXPECT_TRUE(fails_with("no G-EQDSK file", [&] { read(std::string(1 << 20, '\0')); }));
  EXPECT_TRUE(fails_with("the limit is 8193", [&] { read("huge 0 99999 99999" + body); }));
  EXPECT_TRUE(fails_with("cut short", [&] { read("large 0 8000 8000" + body); }));
  EXPECT_TRUE(fails_with("another size", [&] { read("small 0 17 19" + body); }));
  EXPECT_TRUE(fails_with("No such file", [] { read_geqdsk("no such equilibrium"); }));
  text.insert(text.find('\n', whole - 1000), " NaN ");
  EXPECT_TRUE(fails_with("psi holds 'NaN'", [&] { read(text); }));
}

}  // namespace
}  // namespace gyropush::test
