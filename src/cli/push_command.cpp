#include <fmt/core.h>

#include "cli/input.hpp"
#include "cli/setup.hpp"
#include "cli/stepper.hpp"
#include "gyropush/detail/message.hpp"
#include "io/output_file.hpp"

namespace gyropush::cli {
namespace {

namespace fs = std::filesystem;

fs::path snapshot_folder(const PushRequest& request) {
  if (!request.snapshot_folder.empty()) return request.snapshot_folder;
  if (request.output == "-")
    detail::reject("--snapshot-every needs --snapshot-folder when the output is standard output");
  return fs::path(request.output).replace_extension() += "_snapshots";
}

void check_outputs(const PushRequest& request) {
  io::OutputFile::check(request.output);
  if (request.snapshot_every == 0) return;
  const fs::path folder = snapshot_folder(request);
  std::error_code error;
  fs::create_directories(folder, error);
  if (error)
    detail::reject("cannot make the folder ", folder.string(), " for the snapshots: ", error.message());
  io::OutputFile::check(folder / "step_0.h5");
}

/// A tolerance is for the whole run, and each stretch between snapshots gets its share.
Options options_for(const PushRequest& request, const mpi::Ranks& ranks) {
  Options options = request.options;
  if (options.threads == 0) options.threads = ranks.threads();
  if (request.snapshot_every > 0) {
    options.tolerance /= std::max(
        1.0, std::ceil(static_cast<double>(request.steps) / static_cast<double>(request.snapshot_every)));
  }
  return options;
}

template <class Real>
void run_in(const PushRequest& request, const mpi::Ranks& ranks) {
  const Input input(request);
  const Dynamics& dynamics = input.dynamics();
  const LoadedField loaded = make_field(request);
  Pusher pusher(dynamics, options_for(request, ranks));
  const Placement placement = choose_backend(request.backend, pusher.options(), ranks);
  // A push of no particles finds whatever else is wrong with the options, before any long work.
  pusher.push(ParticleView<Real>{.memory = placement.memory}, loaded.field, request.dt);
  if (ranks.is_root()) check_outputs(request);

  io::FileHeader start{.charge = dynamics.charge(),
                       .mass = dynamics.mass(),
                       .knows_species = true,
                       .dt = request.dt,
                       .settings = to_text(worth_storing(request.settings)),
                       .mesh = loaded.mesh ? &*loaded.mesh : nullptr};
  io::ParticleTable<Real> table = input.read<Real>(ranks, start);
  if (input.velocity_delay() != 0)
    Pusher(dynamics).from_leapfrog(table.view(), loaded.field, -2 * input.velocity_delay());
  const bool is_talkative = ranks.is_root() && !request.quiet;
  if (is_talkative && !table.ignored_columns.empty()) {
    fmt::print(stderr, "gyropush: note: not used, and not copied: {}\n", io::listed(table.ignored_columns));
  }

  const auto header_after = [&](std::int64_t steps) {
    io::FileHeader header = start;
    header.iteration += steps;
    header.time += static_cast<double>(steps) * request.dt;
    return header;
  };
  const auto take_snapshot = [&](std::int64_t steps) {
    if (request.snapshot_every == 0) return;
    io::FileHeader header = header_after(steps);
    header.series_pattern = "step_%08T.h5";
    write_shared(snapshot_folder(request) / fmt::format("step_{:08}.h5", header.iteration), header, table,
                 ranks);
  };
  Summary summary;
  {
    Stepper<Real> stepper(request, pusher, loaded.field, placement.memory, is_talkative);
    std::int64_t done = 0;
    take_snapshot(done);
    do {
      const std::int64_t steps =
          request.snapshot_every > 0 ? std::min(request.snapshot_every, request.steps - done) : request.steps;
      stepper.advance(table.view(), steps);
      done += steps;
      if (steps > 0) take_snapshot(done);
    } while (done < request.steps);
    summary = stepper.summary();
  }
  summary.combine(ranks, request.dt);
  write_shared(request.output, header_after(request.steps), table, ranks);
  if (ranks.is_root()) print_summary(request, dynamics, placement.description, summary);
}

}  // namespace

void run_push(const PushRequest& request, const mpi::Ranks& ranks) {
  if (request.single_precision) {
    run_in<float>(request, ranks);
  } else {
    run_in<double>(request, ranks);
  }
}

}  // namespace gyropush::cli
