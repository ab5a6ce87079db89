#include "command/commands.hpp"

int main(int argc, char** argv) {
  using gyropush::mpi::Ranks;
  return Ranks::run("gyropush",
                    [&](const Ranks& ranks) { gyropush::cli::run_command_line(argc, argv, ranks); });
}
