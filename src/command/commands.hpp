// What each subcommand was asked to do, and the function that does it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>

#include "command/mpi/ranks.hpp"
#include "files/csv.hpp"
#include "files/settings.hpp"
#include "files/trajectory_file.hpp"
#include "gyropush/gyropush.hpp"
#include "run/placement.hpp"

namespace gyropush::cli {

using io::Setting;
using io::Settings;
using run::BackendChoice;

/// Expressions along x, y and z.
using Components = std::array<std::optional<std::string>, 3>;

struct PushRequest {
  std::string input;
  std::string species;
  std::optional<std::int64_t> iteration;
  std::string output;
  std::int64_t snapshot_every = 0;
  std::string snapshot_folder;
  double dt = 0;
  std::int64_t steps = 1;
  std::optional<double> time;
  std::optional<double> epsilon;
  std::optional<double> charge;
  std::optional<double> mass;
  std::optional<NamedParticle> particle;
  bool is_relativistic = false;
  std::optional<double> light_speed;
  std::optional<std::string> potential;
  Components electric;
  Components magnetic;
  std::array<Extent, 3> boundaries{};
  std::optional<io::Plane> plane;
  bool is_leapfrog = false;
  std::optional<double> leapfrog_dt;
  Constants constants;
  std::optional<std::string> field_file;
  std::string mesh_name;
  std::optional<std::string> magnetic_file;
  std::string magnetic_mesh_name;
  std::optional<std::int64_t> field_iteration;
  bool takes_all_frames = false;
  int time_degree = Grid{}.time_degree;
  std::optional<std::string> equilibrium_file;
  int cocos = 0;
  bool has_no_limiter = false;
  std::vector<std::string> walls;
  std::string trajectory;
  std::optional<double> sample_interval;
  io::TrajectoryLayout trajectory_layout = io::TrajectoryLayout::automatic;
  bool wants_centres = false;
  bool wants_markers = false;
  std::optional<std::string> periodic_mesh_axes;  ///< Their letters.
  int spline_degree = Grid{}.degree;
  Options options;
  BackendChoice backend = BackendChoice::automatic;
  bool single_precision = false;
  io::DecimalMark decimal_mark = io::DecimalMark::detect;
  bool quiet = false;
  std::string config;
  std::string config_to_write;
  Settings settings;  ///< All of the above that were given, as text.
};

struct GenerateRequest {
  std::string output;
  Maxwellian distribution;
};

/// Besides the push that it times.
struct BenchRequest {
  std::vector<std::int64_t> counts{1'000, 10'000, 100'000, 1'000'000};
  std::string output;
  int repeats = 5;
  double seconds = 1;
  /// These two describe the particles, if there is no input.
  std::array<std::optional<std::pair<double, double>>, 3> ranges;
  double thermal_speed = 1;
};

void run_bench(const BenchRequest& bench, const PushRequest& request);
void run_push(const PushRequest& request, const mpi::Ranks& ranks);
void run_advise(const PushRequest& request);
void run_generate(const GenerateRequest& request);

/// Parses the command line and runs its subcommand.
void run_command_line(int argc, char** argv, const mpi::Ranks& ranks);

}  // namespace gyropush::cli
