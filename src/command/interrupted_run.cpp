#include "command/interrupted_run.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <filesystem>

namespace gyropush::cli {
namespace {

std::string for_a_shell(const std::string& word) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 ||
           std::string_view("%+,-./:=_").find(static_cast<char>(c)) != std::string::npos;
  };
  if (std::ranges::all_of(word, is_plain)) return word;
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + '\'';
}

/// Those that decide what is written or how it is computed, and that the file does not store.
std::string options_to_repeat(const PushRequest& request) {
  std::string text = request.wants_centres ? " --guiding-centre" : "";
  for (const Setting& setting : request.settings) {
    for (const char* name : {"snapshot-every", "snapshot-folder", "backend", "simd", "threads"}) {
      if (setting.name == name) text += fmt::format(" --{} {}", name, for_a_shell(setting.value));
    }
  }
  return text;
}

}  // namespace

std::string path_for_interrupted(const PushRequest& request) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const bool is_a_stream =
      request.output == "-" || request.output == "/dev/stdout" || fs::is_other(request.output, ignored);
  fs::path stem = is_a_stream ? fs::path("gyropush") : fs::path(request.output).replace_extension();
  const std::string name = stem.filename();
  stem.replace_filename(name.substr(0, name.find('%')) + "_interrupted");
  std::string path = stem.string() + ".h5";
  for (int n = 2; fs::exists(fs::symlink_status(path, ignored)); ++n)
    path = fmt::format("{}_{}.h5", stem.string(), n);
  return path;
}

void tell_of_interruption(const PushRequest& request, std::int64_t steps_done, double time,
                          const std::string& path) {
  if (steps_done == request.steps) {
    fmt::print(stderr, "gyropush: interrupted after the last step; the output is complete\n");
  } else if (path.empty()) {
    fmt::print(
        stderr,
        "gyropush: interrupted, and the particles are back at the start, so no output was written; the same "
        "command begins again{}\n",
        request.options.tolerance > 0 && request.steps > 1 ? ", and with --snapshot-every it keeps its work"
                                                           : "");
  } else {
    fmt::print(stderr,
               "gyropush: interrupted after {} of {} steps, at t = {}; the particles are in {}. To go on:\n"
               "  gyropush push {} -o {} --steps {}{}\n",
               steps_done, request.steps, time, path, for_a_shell(path), for_a_shell(request.output),
               request.steps - steps_done, options_to_repeat(request));
  }
}

void end_by_signal(int signal, const mpi::Ranks& ranks) {
  // A launcher ends all ranks as soon as one is gone, so all wait for the root to have written.
  std::array number{static_cast<double>(signal)};
  ranks.maximum(number);
  (void)std::signal(static_cast<int>(number[0]), SIG_DFL);
  (void)std::raise(static_cast<int>(number[0]));
  constexpr int exit_by_signal = 128;  // as a shell reports it, should the signal be blocked
  std::_Exit(exit_by_signal + static_cast<int>(number[0]));
}

}  // namespace gyropush::cli
