// A 2D electrostatic PIC code on gyropush's public interface.
#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <numbers>

#include "cases.hpp"
#include "picture.hpp"

namespace {

using gyropush::Memory;
using gyropush::mpi::Ranks;

struct Request {
  std::string problem;
  std::string output = "history.csv";
  std::string backend = "auto";
  int pictures = 5;
  pic::Overrides overrides;
};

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
  app.add_option("--backend", request.backend)
      ->check(CLI::IsMember({"auto", "cpu", "cuda"}))
      ->capture_default_str();
  app.add_option("--cells", overrides.cells, "Along x")->check(CLI::Range(1, 16384));
  app.add_option("--lattice", overrides.lattice, "Particles along each side of a cell")
      ->check(CLI::Range(1, 1024));
  app.add_option("--order", overrides.order)->check(CLI::Range(gyropush::min_order, gyropush::max_order));
  app.add_option("--epsilon", overrides.epsilon, "1 / Bz")->check(positive);
  app.add_option("--slow-dt", overrides.slow_dt, "epsilon times the step")->check(positive);
  app.add_option("--slow-time", overrides.slow_time, "epsilon times the length of the run")->check(positive);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) throw gyropush::InvalidInput(error.what());
    app.exit(error);
    return std::nullopt;
  }
  return request;
}

Memory choose_memory(const std::string& backend, const Ranks& ranks) {
  if (backend == "cpu") return Memory::host;
  const auto [device, problem] = ranks.take_device();
  if (device.empty() && backend == "cuda") throw gyropush::BackendUnavailable(problem);
  return device.empty() ? Memory::host : Memory::device;
}

/// The root rank's files. The history grows as the run goes, so that it can be watched.
class Recorder {
 public:
  Recorder(const Request& request, const pic::Setup& setup)
      : request_(&request), setup_(&setup), file_(request.output) {
    if (!file_)
      throw gyropush::InvalidInput("cannot write " + request.output + ": " +
                                   std::generic_category().message(errno));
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
  }

  pic::History history;

 private:
  const Request* request_;
  const pic::Setup* setup_;
  std::ofstream file_;
  int pictures_ = 0;
};

void simulate(const Request& request, const Ranks& ranks) {
  const bool is_shear = request.problem == "kelvin-helmholtz";
  const pic::Setup setup =
      is_shear ? pic::kelvin_helmholtz(request.overrides) : pic::upper_hybrid(request.overrides);
  const Memory memory = choose_memory(request.backend, ranks);
  pic::Simulation simulation(setup, ranks, memory);
  std::optional<Recorder> recorder;
  if (ranks.is_root()) recorder.emplace(request, setup);
  for (int step = 0; step <= setup.steps; ++step) {
    if (step > 0) simulation.step();
    if (recorder) recorder->record(step, simulation.poisson());
  }
  const std::int64_t inaccurate = simulation.inaccurate_particles();
  if (!recorder) return;
  fmt::print("ran           {} steps of {:.4g} gyro-periods, on {} rank(s) of the {} back end\n{}",
             setup.steps, setup.dt / setup.epsilon / (2 * std::numbers::pi), ranks.size(),
             memory == Memory::host ? "cpu" : "cuda",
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
