#include <limits>
#include <sstream>

#include "command/commands.hpp"
#include "command/flags.hpp"
#include "command/layers.hpp"
#include "command/messages.hpp"
#include "run/check.hpp"

namespace gyropush::cli {
namespace {

constexpr std::int64_t most_steps = std::int64_t{1} << 40U;
constexpr std::int64_t most_particles = std::int64_t{1} << 40U;

void add_input(CLI::App* command, PushRequest& request) {
  Flags flags(command);
  flags.text(
      "input", "FILE", request.input,
      "openPMD (.h5, .bp5, a series such as data%T.h5, or its folder), or CSV with the columns x, y, [z,] "
      "vx, vy[, vz] or R, phi, Z, energy, pitch; - is standard input");
  flags.text("--config", "FILE", request.config, "Options as lines of name = value; flags override them");
  flags.text("--species", "NAME", request.species, "Of an openPMD input that has several");
  flags.add("--iteration", "N", "Of an openPMD input [the last]", [&request](const std::string& text) {
    request.iteration = whole_value("--iteration", text, 0, std::numeric_limits<std::int64_t>::max());
  });
  flags.choice("--decimal", request.decimal_mark,
               {{"point", io::DecimalMark::point}, {"comma", io::DecimalMark::comma}},
               "The decimal mark of CSV input [detected]");
  flags.choice("--plane", request.plane,
               {{"xy", io::Plane::xy}, {"xz", io::Plane::xz}, {"yz", io::Plane::yz}},
               "The plane of 2D data; a uniform B is along the third axis [that of 2D data, or xy]");
  command->add_flag("--leapfrog", request.is_leapfrog,
                    "The input's velocities are half a step behind: its own step, or else --dt");
  flags.real("--leapfrog-dt", request.leapfrog_dt, "The same, for this step");
}

/// An option that may be given several times.
void add_repeated(CLI::App* command, const std::string& flag, const std::string& type,
                  const std::string& help, const std::function<void(const std::string&)>& store) {
  const auto store_all = [store](const std::vector<std::string>& values) {
    std::ranges::for_each(values, store);
  };
  command->add_option_function<std::vector<std::string>>(flag, store_all, help + "; may be repeated")
      ->type_name(type)
      ->allow_extra_args(false);
}

void add_field_files(CLI::App* command, PushRequest& request) {
  Flags flags(command);
  flags.text("--field", "FILE", request.field_file,
             "An openPMD file or series with a mesh of the potential or of E. Fields add");
  flags.text("--mesh", "NAME", request.mesh_name, "With --field: which mesh [phi, potential or E]");
  flags.text("--magnetic-field", "FILE", request.magnetic_file, "The same for B");
  flags.text("--magnetic-mesh", "NAME", request.magnetic_mesh_name, "With --magnetic-field: which mesh [B]");
  std::vector<std::pair<std::string, std::optional<std::string>>> periodic{{"none", ""}};
  for (const char* axes : {"x", "y", "z", "xy", "xz", "yz", "xyz"}) periodic.emplace_back(axes, axes);
  flags.choice("--mesh-periodic", request.periodic_mesh_axes, periodic,
               "The meshes' periodic axes [by their fieldBoundary, or none]");
  flags.choice("--spline-degree", request.spline_degree, {{"3", 3}, {"5", 5}, {"7", 7}},
               "Of meshes and of an equilibrium [5]");
  flags.add("--field-iteration", "N|all",
            "Of a series of meshes: one to hold steady, or all as frames in time",
            [&request](const std::string& text) {
              request.takes_all_frames = text == "all";
              if (text != "all")
                request.field_iteration =
                    whole_value("--field-iteration", text, 0, std::numeric_limits<std::int64_t>::max());
            });
  flags.choice("--time-degree", request.time_degree, {{"1", 1}, {"3", 3}},
               "Of the polynomial between frames [3]");
  flags.text("--equilibrium", "FILE", request.equilibrium_file,
             "A tokamak's B and limiter, from a G-EQDSK file");
  flags.whole("--cocos", request.cocos, 1, 18, "Its convention [found from the plasma current]");
  command->add_flag("--no-limiter", request.has_no_limiter, "Leave its limiter out");
}

void add_physics(CLI::App* command, PushRequest& request) {
  Flags flags(command);
  flags.real("--dt", request.dt,
             "The step, inside which ring and runge-kutta take their own; negative goes back");
  flags.whole("--steps", request.steps, 0, most_steps, "How many steps [1]");
  flags.real("--time", request.time, "The time at the start [that of an openPMD input, or 0]");
  flags.real(
      "--epsilon", request.epsilon,
      "The paper's units: charge = mass = 1, and B is (bx, by, bz) / epsilon, or else Bz = 1 / epsilon");
  flags.real("--charge", request.charge, "Or SI units: the charge in C");
  flags.real("--mass", request.mass, "With --charge: the mass in kg");
  std::vector<std::pair<std::string, std::optional<NamedParticle>>> particles;
  for (const NamedParticle& particle : named_particles()) particles.emplace_back(particle.name, particle);
  flags.choice("--particle", request.particle, particles, "Or both by a name, from CODATA 2022");
  command->add_flag("--relativistic", request.is_relativistic, "With relativity, in SI");
  flags.real("--light-speed", request.light_speed, "With relativity, in any units");
  for (int axis = 0; axis < 3; ++axis) {
    flags.text("--b" + io::letter(axis), "EXPR", request.magnetic.at(axis),
               "B, in x, y, z and t: its " + io::letter(axis) + " component [0]" +
                   (axis == 2 ? ". A constant given alone is along the plane's normal" : ""));
  }
  flags.text("--potential", "EXPR", request.potential, "The potential; E is minus its gradient");
  for (int axis = 0; axis < 3; ++axis) {
    flags.text("--e" + io::letter(axis), "EXPR", request.electric.at(axis),
               "Or E itself: its " + io::letter(axis) + " component [0]");
  }
  add_field_files(command, request);
  for (int axis = 0; axis < 3; ++axis) {
    Extent* const extent = &request.boundaries.at(axis);
    const auto add_boundary = [&](const char* kind, Boundary boundary, const char* help) {
      const std::string flag = detail::concatenate("--", kind, '-', io::letter(axis));
      return flags.add(flag, "A,B", help, [=](const std::string& text) {
        const auto [lower, upper] = pair_value(flag, text);
        *extent = {boundary, lower, upper};
      });
    };
    CLI::Option* const periodic = add_boundary("periodic", Boundary::periodic, "Wrap positions into [A, B)");
    add_boundary("absorbing", Boundary::absorbing, "Stop the particles that leave [A, B]")
        ->excludes(periodic);
  }
  add_repeated(command, "--wall", "EXPR",
               "Particles live where this is positive, and stop at their first contact",
               [&request](const std::string& text) { request.walls.push_back(text); });
  add_repeated(command, "-D,--constant", "NAME=VALUE", "A name for the expressions, and for other constants",
               [](const std::string& text) { named_text("--constant", text); });
}

/// How and where a push is computed.
void add_computing(CLI::App* command, PushRequest& request) {
  Flags flags(command);
  Options& options = request.options;
  flags.whole("--order", options.order, min_order, max_order, "LLEEI's order, 2 to 8 [4]");
  flags.enumeration("--engine", options.engine, Engine::split, "How LLEEI's exponential is evaluated [auto]");
  flags.enumeration("--method", options.method, Method::helix,
                    "[auto: lleei for fixed steps of a planar problem, and ring for all else]");
  flags.add("--tolerance", "NUMBER", "The error in position allowed over the whole push",
            [&options](const std::string& text) {
              options.tolerance = real_value("--tolerance", text);
              if (options.tolerance <= 0) detail::reject("--tolerance must be positive, but is ", text);
            });
  flags.whole("--max-substeps", options.max_substeps, 1, 1 << 30,
              "The most steps that ring or runge-kutta cut one dt into [2^22]");
  flags.choice(
      "--backend", request.backend,
      {{"auto", BackendChoice::automatic}, {"cpu", BackendChoice::cpu}, {"cuda", BackendChoice::cuda}},
      "Where it runs [auto: on a GPU if there is one]");
  flags.choice("--precision", request.single_precision, {{"double", false}, {"single", true}}, "[double]");
  flags.whole("--threads", options.threads, 1, 4096, "CPU threads [all]");
  flags.enumeration("--simd", options.simd, Simd::avx512, "The CPU's vector instructions [auto: the widest]");
  command->add_flag_function(
      "--no-accuracy-check", [&options](std::int64_t set) { options.check_accuracy = set <= 0; },
      "Do not mark the steps that cannot be trusted");
  command->add_flag("-q,--quiet", request.quiet, "Print only warnings and errors");
}

CLI::App* add_push(CLI::App& app, PushRequest& request) {
  CLI::App* command = app.add_subcommand("push", "Advance the particles of a file");
  Flags flags(command);
  add_input(command, request);
  flags.text("-o,--output", "FILE", request.output,
             "Where the particles go, as openPMD (.h5) or CSV; - is standard output");
  flags.whole("--snapshot-every", request.snapshot_every, 1, most_steps,
              "Also write an openPMD file after so many steps");
  flags.text("--snapshot-folder", "DIR", request.snapshot_folder,
             "Where those go [the output's name with _snapshots]");
  flags.text("--trajectory", "FILE", request.trajectory,
             "Also write the states on the way, as CSV or openPMD");
  flags.add("--sample-every", "NUMBER", "The time between those, which need not fit the steps [dt]",
            [&request](const std::string& text) {
              request.sample_interval = real_value("--sample-every", text);
              if (*request.sample_interval <= 0)
                detail::reject("--sample-every must be positive, but is ", text);
            });
  command->add_flag("--guiding-centre", request.wants_centres,
                    "Add the guiding centre and the magnetic moment to what is written");
  command->add_flag("--markers", request.wants_markers,
                    "Add R, phi, Z, energy, pitch and gyrophase to what is written [if the input has them]");
  flags.choice("--trajectory-layout", request.trajectory_layout,
               {{"auto", io::TrajectoryLayout::automatic},
                {"iterations", io::TrajectoryLayout::iterations},
                {"table", io::TrajectoryLayout::table}},
               "Of an openPMD trajectory [auto: a table for many samples of few particles]");
  flags.text("--write-config", "FILE", request.config_to_write, "Keep this run's options in a config file");
  add_physics(command, request);
  add_computing(command, request);
  return command;
}

CLI::App* add_advise(CLI::App& app, PushRequest& request) {
  CLI::App* command = app.add_subcommand("advise", "Say which regime of the scheme's error a step is in");
  add_input(command, request);
  add_physics(command, request);
  return command;
}

CLI::App* add_bench(CLI::App& app, BenchRequest& bench, PushRequest& request) {
  constexpr int most_repeats = 1'000'000;
  CLI::App* command =
      app.add_subcommand("bench", "Measure the throughput of a push against the number of particles");
  Flags flags(command);
  flags.add("--counts", "N,N,...", "The numbers of particles [1e3,1e4,1e5,1e6]",
            [&bench](const std::string& text) {
              bench.counts.clear();
              std::istringstream list(text + ',');
              for (std::string count; std::getline(list, count, ',');)
                bench.counts.push_back(whole_value("--counts", count, 1, most_particles));
            });
  flags.text("-o,--output", "FILE", bench.output, "Also write the table as CSV; - is standard output");
  flags.whole("--repeats", bench.repeats, 1, most_repeats, "Time at least so many pushes of each count [5]");
  flags.add("--seconds", "NUMBER", "And go on for this long [1]", [&bench](const std::string& text) {
    bench.seconds = real_value("--seconds", text);
    if (bench.seconds < 0) detail::reject("--seconds must not be negative, but is ", text);
  });
  for (int axis = 0; axis < 3; ++axis) {
    const std::string flag = "--" + io::letter(axis) + "-range";
    flags.add(
        flag, "A,B", "With no input: positions are uniform in this range [between the boundaries, or 0,1]",
        [&bench, flag, axis](const std::string& text) { bench.ranges.at(axis) = pair_value(flag, text); });
  }
  flags.real("--thermal-speed", bench.thermal_speed,
             "With no input: the standard deviation of each component of v [1]");
  add_input(command, request);
  add_physics(command, request);
  add_computing(command, request);
  return command;
}

CLI::App* add_generate(CLI::App& app, GenerateRequest& request) {
  CLI::App* command = app.add_subcommand("generate", "Make a seeded Maxwellian ensemble");
  Flags flags(command);
  Maxwellian& d = request.distribution;
  flags
      .text("-o,--output", "FILE", request.output,
            "Where the particles go, as openPMD (.h5) or CSV; - is standard output")
      ->required();
  flags.whole("-n,--count", d.count, 0, most_particles, "How many particles")->required();
  flags.whole("--seed", d.seed, 0, std::numeric_limits<std::int64_t>::max(), "[1]");
  flags.pair("--x-range", d.x_min, d.x_max, "Positions are uniform in this range [0,1]");
  flags.pair("--y-range", d.y_min, d.y_max, "[0,1]");
  CLI::Option* const z_range = flags.pair("--z-range", d.z_min, d.z_max, "Gives the particles z and vz too");
  z_range->each([&d](const std::string& /*text*/) { d.in_space = true; });
  flags.real("--thermal-speed", d.thermal_speed, "The standard deviation of each component of v [1]");
  flags.pair("--drift", d.drift_x, d.drift_y, "The mean velocity [0,0]");
  flags.real("--drift-z", d.drift_z, "With --z-range: the mean of vz [0]")->needs(z_range);
  return command;
}

void require(const PushRequest& request, std::initializer_list<const char*> names) {
  for (const std::string name : names) {
    const bool is_blank = name == "input" && request.input.empty();
    if (std::ranges::count(request.settings, name, &Setting::name) > 0 && !is_blank) continue;
    detail::reject(name == "input" ? "the input file" : "--" + name, " is required (see --help)");
  }
}

}  // namespace

void run_command_line(int argc, char** argv, const mpi::Ranks& ranks) {
  CLI::App app("Pushes charged particles through a strong magnetic field, many gyro-periods at a step.",
               "gyropush");
  app.set_version_flag("--version", detail::concatenate("gyropush ", version()));
  app.require_subcommand(1);
  app.footer("A NUMBER may be an expression such as 2^-8 or 2*pi.");
  PushRequest push;
  GenerateRequest generate;
  CLI::App* const push_command = add_push(app, push);
  const CLI::App* generate_command = add_generate(app, generate);
  CLI::App* const advise_command = add_advise(app, push);
  BenchRequest bench;
  CLI::App* const bench_command = add_bench(app, bench, push);
  app.add_subcommand("info", "Show the back ends, devices and instruction sets");
  CLI::App* const check_command =
      app.add_subcommand("check", "Run every method on every back end against known results");
  double seconds = 30;
  Flags(check_command)
      .real("--seconds", seconds, "How long to measure throughput, in all; 0 leaves that out [30]");
  if (!parse(app, argc, argv)) return;

  if (push_command->parsed()) {
    complete_from_files(*push_command, *push_command, push, ranks.is_root());
    require(push, {"input", "output", "dt"});
    run_push(push, ranks);
  } else if (!ranks.is_root()) {
    return;  // the other commands are one rank's work
  } else if (advise_command->parsed()) {
    complete_from_files(*advise_command, *push_command, push, true);
    require(push, {"input", "dt"});
    run_advise(push);
  } else if (bench_command->parsed()) {
    const std::string table = bench.output;  // a config file's output is for particles
    complete_from_files(*bench_command, *push_command, push, true);
    bench.output = table;
    require(push, {"dt"});
    run_bench(bench, push);
  } else if (generate_command->parsed()) {
    run_generate(generate);
  } else if (check_command->parsed()) {
    run::check(seconds, print_now);
  } else {
    print_now(run::describe_system());
  }
}

}  // namespace gyropush::cli
