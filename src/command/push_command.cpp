#include "command/constants.hpp"
#include "command/interrupted_run.hpp"
#include "command/markers.hpp"
#include "command/messages.hpp"
#include "command/run_warnings.hpp"
#include "command/snapshots.hpp"
#include "command/stepper.hpp"
#include "command/trajectory.hpp"
#include "files/file_names.hpp"
#include "files/output_file.hpp"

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

/// A push of no particles finds whatever else is wrong with the options, before any long work.
template <class Real>
void try_options(const PushRequest& request, const Setup& setup, Pusher& pusher, Memory memory) {
  const ParticleView<Real> none{.memory = memory};
  if (request.wants_centres) pusher.guiding_centres(none, setup.field, 0, {});
  if (!request.trajectory.empty()) pusher.record(none, setup.field, Interval{request.dt}, {});
  pusher.push(none, setup.field, Interval{request.dt});
}

Settings settings_to_store(const PushRequest& request, const Setup& setup) {
  Settings stored = worth_storing(with_names_resolved(request), setup.plane, setup.mesh != nullptr);
  // The file in which they are stored would lead to another choice.
  const bool has_choice = std::ranges::count(stored, "field-iteration", &Setting::name) > 0;
  for (const auto& file : setup.files) {
    const std::optional<std::int64_t> chosen = file->chosen_iteration();
    if (!chosen || has_choice || setup.mesh != nullptr) continue;
    stored.push_back({"field-iteration", std::to_string(*chosen)});
    break;
  }
  return stored;
}

template <class Real>
void add_derived_columns(io::ParticleTable<Real>& table, bool with_time, bool with_centres,
                         const PushRequest& request, const Input& input, io::Remarks& remarks) {
  // An inaccurate particle may be behind the others, so it speaks for them only if none is ok.
  auto first = std::ranges::find(table.status, Status::ok) - table.status.begin();
  if (first == table.size()) first = std::ranges::find_if(table.status, io::is_moving) - table.status.begin();
  if (table.layout.has_time && first < table.size() &&
      (table.status[first] == Status::ok || !input.iteration())) {
    const double time = table.time[first];
    if (!request.time && time != input.start_time()) {
      remarks.warnings.push_back(fmt::format(
          "{} has its particles at the time {}, but the run starts at {}; give --time {} to go on from there",
          input.path(), time, input.start_time(), time));
    }
    for (std::int64_t i = 0; i < table.size(); ++i) {
      if (table.status[i] == Status::inaccurate) table.time[i] += input.start_time() - time;
    }
  }
  if (with_time) add_time_column(table);
  table.layout.has_centres = with_centres;
  table.resize(table.size());
  set_times(table, input.start_time());
}

/// All ranks write the same columns, so they all get one of times if a particle of any has stopped short.
template <class Real>
void agree_on_time_column(io::ParticleTable<Real>& table, io::FileHeader& header, const mpi::Ranks& ranks) {
  std::array has_time{table.layout.has_time ? 1.0 : 0.0};
  ranks.maximum(has_time);
  if (has_time[0] == 0) return;
  add_time_column(table);
  set_times(table, header.time);
  header.layout.has_time = true;
}

io::FileHeader after_steps(io::FileHeader start, std::int64_t steps, double time) {
  start.iteration += steps;
  start.steps_before += steps;
  start.steps_after -= steps;
  start.time = time;
  return start;
}

/// Writes the particles of a run that was stopped, unless its input has them as they are.
template <class Real>
void keep_interrupted(const PushRequest& request, std::int64_t steps_done, std::int64_t samples,
                      io::FileHeader now, io::ParticleTable<Real>& table, const mpi::Ranks& ranks,
                      io::Remarks& remarks) {
  std::error_code ignored;
  const bool was_a_stream = request.input == "-" || std::filesystem::is_other(request.input, ignored);
  std::string path;
  if (steps_done < request.steps && (steps_done > 0 || was_a_stream)) {
    path = path_for_interrupted(request);
    now.layout.has_centres = table.layout.has_centres = false;
    write_shared(path, now, table, ranks);
  }
  flush(remarks, ranks.is_root(), request.quiet);
  if (samples > 0 && ranks.is_root())
    fmt::print(stderr, "gyropush: {} has the trajectory so far, in {} samples\n", request.trajectory,
               samples);
  if (ranks.is_root()) tell_of_interruption(request, steps_done, now.time, path);
}

template <class Real>
void run_in(const PushRequest& request, const mpi::Ranks& ranks) {
  io::Remarks remarks;
  Input input(request, ranks);
  const Setup setup = set_up(request, input, remarks);
  Pusher pusher(setup.dynamics, with_threads(setup.options, ranks));
  const run::Placement placement = choose_backend(request.backend, pusher.options(), ranks, remarks);
  try_options<Real>(request, setup, pusher, placement.memory);
  const Method method = pusher.method_in(setup.field);
  note_ignored_options(request, input, setup, method, placement.memory, remarks);

  const std::optional<io::Iteration>& iteration = input.iteration();
  const std::string output =
      io::file_of_iteration(request.output, (iteration ? iteration->index() : 0) + request.steps);
  for (const std::string& path : {output, io::file_of_iteration(request.trajectory, 0)}) {
    io::reject_foreign_format(path);
    if (ranks.is_root() && (path == output || !path.empty())) io::OutputFile::check(path);
  }
  std::optional<Snapshots> snapshots;
  if (request.snapshot_every > 0) snapshots.emplace(request, input, setup, ranks);

  const Settings stored = settings_to_store(request, setup);
  io::FileHeader start{.plane = setup.plane,
                       .charge = setup.dynamics.charge(),
                       .mass = setup.dynamics.mass(),
                       .knows_species = true,
                       .light_speed = setup.dynamics.light_speed(),
                       .dt = request.dt,
                       .settings = to_text(stored),
                       .has_old_settings = fits_version_1(stored) && setup.field.has_jets(),
                       .has_escaped_settings = needs_escapes(stored),
                       .mesh = setup.mesh};
  io::ParticleTable<Real> table = load_particles<Real>(input, setup, start, remarks);
  add_derived_columns(table, run::finds_contacts(pusher, setup.field), request.wants_centres, request, input,
                      remarks);
  start.layout = table.layout;
  if (setup.field.depends_on_time() && !request.time && !input.doubt_about_time().empty())
    remarks.warnings.push_back(input.doubt_about_time());
  if (ranks.is_root()) {
    protect_inputs(request, output, input, setup);
    if (!request.config_to_write.empty()) write_config(request);
    note_misfits(start, output, remarks);
    warn_of_plane(request, table, remarks);
  }
  ModelWatch watch(request, setup, pusher, ranks);
  watch.look_at(table, start.time, remarks);

  const Interval whole = interval_of(request, input, start.time);
  start.steps_before = whole.steps_before;
  start.steps_after = whole.steps + whole.steps_after;
  io::FileHeader now = start;
  std::optional<Trajectory<Real>> trajectory;
  if (!request.trajectory.empty()) {
    const auto complete = [&](io::ParticleTable<Real>& sample, double time) {
      find_centres(sample, time, pusher, setup.field, placement.memory);
      find_markers(sample, setup, time, nullptr);
    };
    trajectory.emplace(request, start, table, complete, ranks);
    if (trajectory->is_table() && request.trajectory_layout == io::TrajectoryLayout::automatic) {
      remarks.notes.push_back(request.trajectory +
                              " gets all samples as the rows of one iteration; --trajectory-layout "
                              "iterations would make one for each, at 17 kB apiece");
    }
  }
  if (snapshots) {
    find_centres(table, start.time, pusher, setup.field, placement.memory);
    find_markers(table, setup, start.time, &remarks);
    snapshots->write(start, table, remarks);
    snapshots->set_strangers_aside(remarks);  // where the input is the first, and nothing was written
  }
  flush(remarks, ranks.is_root(), request.quiet);
  std::optional<Stepper<Real>> stepper(std::in_place, request, setup, pusher, placement.memory, whole, table,
                                       ranks, remarks);
  std::optional<run::Interruption> interruption;
  run::Interruption& listening = interruption.emplace(std::initializer_list{SIGINT, SIGTERM, SIGHUP},
                                                      run::Interruption::Handling::only_once);
  const auto agreed_signal = [&] {
    std::array number{static_cast<double>(listening.signal())};
    ranks.maximum(number);
    return static_cast<int>(number[0]);
  };
  do {
    const std::int64_t left = request.steps - stepper->steps_done();
    const bool took_all = stepper->advance(snapshots ? std::min(request.snapshot_every, left) : left,
                                           listening, trajectory ? &*trajectory : nullptr);
    now = after_steps(start, stepper->steps_done(), stepper->time());
    agree_on_time_column(table, now, ranks);
    if (took_all) stepper->find_centres();
    find_markers(table, setup, now.time, &remarks);
    if (took_all && snapshots && left > 0) snapshots->write(now, table, remarks);
  } while (agreed_signal() == 0 && stepper->steps_done() < request.steps);

  const std::int64_t samples = trajectory ? trajectory->commit() : 0;
  const int signal = agreed_signal();
  // A run that is stopping goes on listening, so that the echo of its signal does not end it while it writes.
  if (signal == 0) interruption.reset();
  const std::int64_t steps_done = stepper->steps_done();
  if (steps_done == request.steps) write_shared(request.output, now, table, ranks);
  if (signal != 0) {
    stepper.reset();
    keep_interrupted(request, steps_done, samples, now, table, ranks, remarks);
    end_by_signal(signal, ranks);
  }
  Summary summary = stepper->finish();
  stepper.reset();  // and with it the bar
  summary.combine(ranks);
  watch.look_at(table, now.time, remarks);
  if (ranks.is_root()) print_summary(request, setup, placement, summary);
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
