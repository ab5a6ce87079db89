// A 2D electrostatic PIC code on gyropush's public interface.
#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cerrno>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <numbers>

#include "cases.hpp"
#include "picture.hpp"
#include "run/placement.hpp"

namespace {

using gyropush::Memory;
using gyropush::Method;
using gyropush::mpi::Ranks;

struct Request {
  std::string problem;
  std::string output = "history.csv";
  std::string backend = "auto";
  std::string potential;
  int pictures = 5;
  int every = 1;
  int gyro_phases = 1;
  std::string method = "lleei";
  gyropush::CouplingOptions coupling{.time_order = 2};
  pic::Overrides overrides;
};

constexpr std::array methods{Method::lleei, Method::boris, Method::guiding_centre};

/// Nothing, if the user only asked for help.
std::optional<Request> parse(int argc, char** argv) {
  Request request;
  pic::Overrides& overrides = request.overrides;
  const CLI::Validator positive(
      [](const std::string& text) {
        const double value = std::strtod(text.c_str(), nullptr);
        return value > 0 && std::isfinite(value) ? "" : "must be a positive number, but is " + text;
      },
      "POSITIVE");
  CLI::App app("A 2D electrostatic PIC code. It runs alone, or under mpirun.", "gyropush-pic");
  app.add_option("case", request.problem)
      ->required()
      ->check(CLI::IsMember({"kelvin-helmholtz", "upper-hybrid"}));
  app.add_option("-o,--output", request.output, "The history; pictures of the density go beside it")
      ->capture_default_str();
  app.add_option("--pictures", request.pictures, "How many")
      ->check(CLI::NonNegativeNumber)
      ->capture_default_str();
  app.add_option("--every", request.every, "The steps between two lines of the history")
      ->check(CLI::Range(1, 1 << 30))
      ->capture_default_str();
  app.add_option("--potential", request.potential, "A CSV file for the potential at the end, on the nodes");
  std::vector<std::string> method_names(methods.size());
  std::ranges::transform(methods, method_names.begin(), [](Method method) { return name(method); });
  app.add_option("--method", request.method)->check(CLI::IsMember(method_names))->capture_default_str();
  app.add_option("--time-order", request.coupling.time_order, "Of the coupling to the field")
      ->check(CLI::IsMember({2, 4}))
      ->capture_default_str();
  app.add_option("--substeps", request.coupling.substeps, "The pusher's steps in one step")
      ->check(CLI::Range(1, 1 << 30))
      ->capture_default_str();
  app.add_option("--backend", request.backend)
      ->check(CLI::IsMember({"auto", "cpu", "cuda"}))
      ->capture_default_str();
  app.add_option("--cells", overrides.cells, "Along x")->check(CLI::Range(1, 16384));
  app.add_option("--lattice", overrides.lattice, "Particles along each side of a cell")
      ->check(CLI::Range(1, 1024));
  app.add_option("--gyro-phases", request.gyro_phases, "Particles that gyrate about each site of the lattice")
      ->check(CLI::Range(1, 1024))
      ->capture_default_str();
  app.add_option("--order", overrides.order, "LLEEI's: 3, or 4 with that order in time")
      ->check(CLI::Range(gyropush::min_order, gyropush::max_order));
  app.add_option("--epsilon", overrides.epsilon, "1 / Bz")->check(positive);
  app.add_option("--slow-dt", overrides.slow_dt, "epsilon times the step")->check(positive);
  app.add_option("--slow-time", overrides.slow_time, "epsilon times the length of the run")->check(positive);
  app.add_option("--thermal-speed", overrides.thermal_speed)->check(CLI::Range(0.0, 1e9));
  app.add_option("--amplitude", overrides.amplitude, "Of the wave at the start")->check(positive);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) throw gyropush::InvalidInput(error.what());
    app.exit(error);
    return std::nullopt;
  }
  if (overrides.order && request.method != "lleei")
    throw gyropush::InvalidInput("--order is LLEEI's, but the method is " + request.method);
  if (!overrides.order && request.coupling.time_order == 4) overrides.order = 4;
  return request;
}

Memory choose_memory(const std::string& backend, const Ranks& ranks) {
  if (backend == "cpu") return Memory::host;
  const auto [device, problem] = gyropush::run::take_device(ranks.rank_on_machine());
  if (device.empty() && backend == "cuda") throw gyropush::BackendUnavailable(problem);
  return device.empty() ? Memory::host : Memory::device;
}

std::ofstream open_for_writing(const std::string& path) {
  std::ofstream file(path);
  if (!file)
    throw gyropush::InvalidInput("cannot write " + path + ": " + std::generic_category().message(errno));
  return file;
}

/// The root rank's files. The history grows as the run goes, so that it can be watched.
class Recorder {
 public:
  Recorder(const Request& request, const pic::Setup& setup)
      : request_(&request), setup_(&setup), file_(open_for_writing(request.output)) {
    if (std::error_code missing; std::filesystem::equivalent(request.output, request.potential, missing))
      throw gyropush::InvalidInput("--potential and --output are the same file");
    if (!request.potential.empty()) potential_file_ = open_for_writing(request.potential);
    file_ << "slow_time,mode_amplitude,field_energy\n";
  }

  void record(int step, pic::Poisson& poisson) {
    const pic::Sample& sample = history.emplace_back(
        pic::Sample{step * setup_->dt * setup_->epsilon, poisson.first_mode(), poisson.field_energy()});
    file_ << fmt::format("{},{},{}\n", sample.slow_time, 2 * std::abs(sample.mode), sample.field_energy)
          << std::flush;
    if (!file_) throw gyropush::Error("writing " + request_->output + " failed");
    if (pictures_ < request_->pictures &&
        std::int64_t{step} * request_->pictures >= std::int64_t{setup_->steps} * (pictures_ + 1)) {
      const std::string stem = std::filesystem::path(request_->output).replace_extension();
      pic::write_picture(fmt::format("{}_density_{:03}.png", stem, ++pictures_), setup_->mesh,
                         poisson.density());
    }
    if (step == setup_->steps && potential_file_.is_open()) write_potential(poisson);
  }

  pic::History history;

 private:
  void write_potential(pic::Poisson& poisson) {
    const pic::Mesh& mesh = setup_->mesh;
    gyropush::GridField splines = pic::make_splines(mesh);
    splines.update(gyropush::x_fastest(poisson.potential().data(), mesh.nx, mesh.ny));
    potential_file_ << "x,y,potential\n";
    for (int j = 0; j < mesh.ny; ++j) {
      for (int i = 0; i < mesh.nx; ++i) {
        const double x = i * mesh.dx;
        const double y = j * mesh.dy;
        potential_file_ << fmt::format("{},{},{}\n", x, y, splines.field().potential_at(x, y));
      }
    }
    if (!potential_file_.flush()) throw gyropush::Error("writing " + request_->potential + " failed");
  }

  const Request* request_;
  const pic::Setup* setup_;
  std::ofstream file_;
  std::ofstream potential_file_;
  int pictures_ = 0;
};

void simulate(const Request& request, const Ranks& ranks) {
  const bool is_shear = request.problem == "kelvin-helmholtz";
  pic::Setup setup =
      is_shear ? pic::kelvin_helmholtz(request.overrides) : pic::upper_hybrid(request.overrides);
  setup.method = *std::ranges::find(methods, request.method, [](Method method) { return name(method); });
  setup.coupling = request.coupling;
  setup.gyro_phases = request.gyro_phases;
  const Memory memory = choose_memory(request.backend, ranks);
  pic::Simulation simulation(setup, ranks, memory);
  std::optional<Recorder> recorder;
  if (ranks.is_root()) recorder.emplace(request, setup);
  for (const gyropush::Warning& warning : recorder ? simulation.warnings() : std::vector<gyropush::Warning>{})
    fmt::print(stderr, "gyropush-pic: warning: {}\n", warning.message);
  if (recorder) recorder->record(0, simulation.poisson());
  std::chrono::duration<double> stepping{};
  for (int step = 0; step < setup.steps;) {
    const int steps = std::min(request.every, setup.steps - step);
    const auto start = std::chrono::steady_clock::now();
    simulation.advance(steps);
    stepping += std::chrono::steady_clock::now() - start;
    step += steps;
    if (recorder) recorder->record(step, simulation.poisson());
  }
  const std::int64_t inaccurate = simulation.inaccurate_particles();
  if (!recorder) return;
  fmt::print(
      "ran           {} steps of {:.4g} gyro-periods, on {} rank(s) of the {} back end\nsteps took    {:.4g} "
      "s\n{}",
      setup.steps, setup.dt / setup.epsilon / (2 * std::numbers::pi), ranks.size(),
      memory == Memory::host ? "cpu" : "cuda", stepping.count(),
      is_shear ? pic::describe_kelvin_helmholtz(recorder->history)
               : pic::describe_upper_hybrid(recorder->history, setup.epsilon));
  if (inaccurate > 0)
    fmt::print(stderr, "gyropush-pic: warning: {} particles are inaccurate; shorten --slow-dt\n", inaccurate);
}

}  // namespace

int main(int argc, char** argv) {
  return Ranks::run("gyropush-pic", [&](const Ranks& ranks) {
    if (const std::optional<Request> request = parse(argc, argv)) simulate(*request, ranks);
  });
}
