// What each subcommand was asked to do, and the function that does it.
#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "gyropush/gyropush.hpp"
#include "io/csv.hpp"

namespace gyropush::cli {

enum class BackendChoice : std::uint8_t { automatic, cpu, cuda };

struct PushRequest {
  std::string input;
  std::string output;
  double dt = 0;
  std::int64_t steps = 1;
  std::optional<double> epsilon;
  std::optional<double> bz;
  std::optional<double> charge;
  std::optional<double> mass;
  std::optional<std::string> potential;
  std::optional<std::string> ex;
  std::optional<std::string> ey;
  Constants constants;
  Options options;
  BackendChoice backend = BackendChoice::automatic;
  bool single_precision = false;
  io::DecimalMark decimal_mark = io::DecimalMark::detect;
  bool quiet = false;
};

struct GenerateRequest {
  std::string output;
  Maxwellian distribution;
};

void run_push(const PushRequest& request);
void run_advise(const PushRequest& request);
void run_generate(const GenerateRequest& request);
void run_info();

/// Parses the command line and runs its subcommand.
void run(int argc, char** argv);

}  // namespace gyropush::cli
