#include "command/doubts.hpp"
#include "command/files/file_names.hpp"
#include "command/files/output_file.hpp"
#include "command/messages.hpp"
#include "command/snapshots.hpp"
#include "command/stepper.hpp"

namespace gyropush::cli {
namespace {

Options with_threads(Options options, const mpi::Ranks& ranks) {
  if (options.threads == 0) options.threads = ranks.threads();
  return options;
}

/// A tolerance is for a whole run. So one that goes on from a snapshot, within that run, shares it as before.
Interval interval_of(const PushRequest& request, const Input& input, double time) {
  const Interval alone{request.dt, request.steps, time};
  const std::optional<io::Iteration>& iteration = input.iteration();
  if (!iteration || !iteration->group().has_attribute(io::place_attribute) || iteration->dt() != request.dt)
    return alone;
  const std::vector<double> place = iteration->group().numbers(io::place_attribute);
  const auto is_count = [](double steps) { return steps >= 0 && steps < 0x1p53; };
  if (place.size() != 2 || !std::ranges::all_of(place, is_count))
    iteration->group().fail("its place in the run is not two counts of steps");
  const std::int64_t after = std::llround(place[1]) - request.steps;
  return after >= 0 ? Interval{request.dt, request.steps, time, std::llround(place[0]), after} : alone;
}

void write_config(const PushRequest& request) {
  io::OutputFile file(request.config_to_write);
  file.write(to_text(request.settings));
  file.commit();
}

void note_misfits(const io::FileHeader& header, const std::string& output, io::Remarks& remarks) {
  if (io::is_openpmd(output) || header.others->misfits().empty()) return;
  remarks.warnings.push_back("CSV has no place for these records, which an .h5 output keeps: " +
                             io::listed(header.others->misfits()));
}

template <class Real>
void run_in(const PushRequest& request, const mpi::Ranks& ranks) {
  io::Remarks remarks;
  Input input(request, ranks);
  const Setup setup = set_up(request, input, remarks);
  Pusher pusher(setup.dynamics, with_threads(setup.options, ranks));
  const Placement placement = choose_backend(request.backend, pusher.options(), ranks, remarks);
  // A push of no particles finds whatever else is wrong with the options, before any long work.
  pusher.push(ParticleView<Real>{.memory = placement.memory}, setup.field, Interval{request.dt});
  note_ignored_options(request, input, pusher.report().method, placement.memory, remarks);

  const std::optional<io::Iteration>& iteration = input.iteration();
  const std::string output =
      io::file_of_iteration(request.output, (iteration ? iteration->index() : 0) + request.steps);
  io::reject_foreign_format(output);
  if (ranks.is_root()) io::OutputFile::check(output);
  std::optional<Snapshots> snapshots;
  if (request.snapshot_every > 0) snapshots.emplace(request, input, setup, ranks);

  const Settings stored = worth_storing(request.settings, setup.plane);
  io::FileHeader start{.plane = setup.plane,
                       .charge = setup.dynamics.charge(),
                       .mass = setup.dynamics.mass(),
                       .knows_species = true,
                       .light_speed = setup.dynamics.light_speed(),
                       .dt = request.dt,
                       .settings = to_text(stored),
                       .has_old_settings = fits_version_1(stored) && setup.field.has_jets(),
                       .mesh = setup.mesh ? &*setup.mesh : nullptr};
  io::ParticleTable<Real> table = load_particles<Real>(input, setup, start, remarks);
  if (ranks.is_root()) {
    protect_inputs(request, output, input, setup);
    if (!request.config_to_write.empty()) write_config(request);
    note_misfits(start, output, remarks);
    doubt_plane(request, table, remarks);
  }
  ModelWatch watch(request, setup, pusher, ranks);
  watch.look_at(table, start.time, remarks);

  const Interval run = interval_of(request, input, start.time);
  start.steps_before = run.steps_before;
  start.steps_after = run.steps + run.steps_after;
  io::FileHeader now = start;
  if (snapshots) {
    snapshots->write(start, table, remarks);
    snapshots->set_strangers_aside(remarks);  // where the input is the first, and nothing was written
  }
  flush(remarks, ranks.is_root(), request.quiet);
  Summary summary;
  {
    Stepper<Real> stepper(request, setup, pusher, placement.memory, run, ranks.is_root() && !request.quiet);
    std::int64_t done = 0;
    do {
      const std::int64_t steps =
          snapshots ? std::min(request.snapshot_every, request.steps - done) : request.steps;
      stepper.advance(table, steps);
      done += steps;
      now.iteration += steps;
      now.steps_before += steps;
      now.steps_after -= steps;
      now.time = stepper.time();
      if (snapshots && steps > 0) snapshots->write(now, table, remarks);
    } while (done < request.steps);
    write_shared(request.output, now, table, ranks);
    summary = stepper.finish();
  }
  summary.combine(ranks, request.dt);
  watch.look_at(table, now.time, remarks);
  if (ranks.is_root()) print_summary(request, setup, placement.description, summary);
  flush(remarks, ranks.is_root(), request.quiet);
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
