#include <filesystem>

#include "command/messages.hpp"
#include "command/protection.hpp"
#include "command/run_warnings.hpp"
#include "files/output_file.hpp"
#include "run/bench.hpp"

namespace gyropush::cli {
namespace {

void check_output(const BenchRequest& bench, const PushRequest& request, const Input& input,
                  const Setup& setup) {
  if (bench.output.empty()) return;
  if (io::is_openpmd(bench.output))
    detail::reject("the output ", bench.output, " would be CSV; name another file");
  io::OutputFile::check(bench.output);
  for (const ReadFile& file : files_read(request, input, setup)) {
    if (is_same_file(file.path, bench.output))
      detail::reject("the output ", bench.output, " would destroy ", file.role, "; name another file");
  }
}

template <class Real>
void bench_in(const BenchRequest& bench, const PushRequest& request) {
  const mpi::Ranks alone;
  io::Remarks remarks;
  Input input(request, alone);
  const Setup setup = set_up(request, input, remarks);
  check_output(bench, request, input, setup);
  Options options = setup.options;
  if (options.threads == 0) options.threads = alone.threads();
  const run::Placement placement = choose_backend(request.backend, options, alone, remarks);
  const Interval interval{request.dt, request.steps, input.start_time()};
  run::TimedPush<Real> push{setup.dynamics,   options, setup.field,   interval,
                            placement.memory, {},      bench.repeats, bench.seconds};

  io::ParticleTable<Real> table;
  if (request.input.empty()) {
    const auto [first, second, normal] = axes_of(setup.plane);
    push.make_particles = run::drawn_from_maxwellian<Real>(
        {bench.ranges.at(first), bench.ranges.at(second), bench.ranges.at(normal)}, options.domain,
        bench.thermal_speed, setup.wanted.in_space);
  } else {
    io::FileHeader header;
    table = load_particles<Real>(input, setup, header, remarks);
    if (table.size() == 0) detail::reject(input.path(), " has no particles to time");
    push.make_particles = run::drawn_from(table.view());
  }
  for (const auto& file : setup.files) file->hold(interval.time, interval.end(), remarks);

  Pusher trial(setup.dynamics, options);
  trial.push(ParticleView<Real>{.memory = placement.memory}, setup.field, interval);  // rejects wrong options
  note_ignored_options(request, input, setup, trial.method_in(setup.field), placement.memory, remarks);
  flush(remarks, true, request.quiet);

  const auto print = [&](const std::string& text) {
    if (!request.quiet) bench.output == "-" ? fmt::print(stderr, "{}", text) : print_now(text);
  };
  const auto save = [&](const std::string& csv) {
    if (bench.output.empty()) return;
    io::OutputFile file(bench.output);
    file.write(csv);
    file.commit();
  };
  const bool is_renewed = bench.output != "-" && !std::filesystem::is_other(bench.output);
  const run::BenchResult result =
      run::bench(push, bench.counts, placement, !request.input.empty(), {print, [&](const std::string& csv) {
                                                                           if (is_renewed) save(csv);
                                                                         }});
  if (!is_renewed) save(result.csv);
  remarks.warnings = result.warnings;
  flush(remarks, true, request.quiet);
  result.require_any_timed();
}

}  // namespace

void run_bench(const BenchRequest& bench, const PushRequest& request) {
  if (request.steps == 0) detail::reject("--steps is 0, which leaves nothing to time");
  request.single_precision ? bench_in<float>(bench, request) : bench_in<double>(bench, request);
}

}  // namespace gyropush::cli
