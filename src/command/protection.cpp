#include "command/protection.hpp"

#include <algorithm>

#include "files/file_names.hpp"
#include "gyropush/detail/message.hpp"

namespace gyropush::cli {
namespace {

using detail::reject;

std::string device_for(const std::string& path, const char* device) { return path == "-" ? device : path; }

bool has_comments(const std::string& path) {
  io::TextReader reader(path);
  while (const auto line = reader.next_line()) {
    if (line->find('#') != std::string_view::npos) return true;
  }
  return false;
}

/// Also the rest of a series that it is one of.
std::vector<ReadFile> files_at_risk(const PushRequest& request, const Input& input, const Setup& setup) {
  std::vector<ReadFile> files = files_read(request, input, setup);
  for (const std::string& pattern :
       {request.input, request.field_file.value_or(""), request.magnetic_file.value_or("")}) {
    for (const auto& [iteration, path] : io::files_of_series(pattern))
      files.push_back({path, "a part of the series " + pattern});
  }
  return files;
}

void check_replacing_input(const PushRequest& request, const std::string& output, const Input& input,
                           const Setup& setup) {
  io::require_nothing_lost(
      output, request.output != "-" && io::is_openpmd(output) == input.iteration().has_value(),
      input.unread_parts(setup.mesh != nullptr && is_same_file(setup.files[0]->path(), input.path())));
}

}  // namespace

std::vector<ReadFile> files_read(const PushRequest& request, const Input& input, const Setup& setup) {
  std::vector<ReadFile> files{{device_for(input.path(), "/dev/stdin"), "the input"}};
  for (const auto& file : setup.files) files.push_back({file->path(), "the field's file"});
  if (request.equilibrium_file) files.push_back({*request.equilibrium_file, "the equilibrium"});
  if (!request.config.empty()) files.push_back({device_for(request.config, "/dev/stdin"), "the config file"});
  return files;
}

void protect_inputs(const PushRequest& request, const std::string& output, const Input& input,
                    const Setup& setup) {
  const std::vector<ReadFile> files = files_at_risk(request, input, setup);
  const auto find = [&](const std::string& path) {
    return std::ranges::find_if(files, [&](const ReadFile& file) {
      return is_same_file(file.path, device_for(path, "/dev/stdout"));
    });
  };
  if (const auto file = find(output); file == files.begin()) {
    check_replacing_input(request, output, input, setup);
  } else if (file != files.end()) {
    reject("the output ", output, " would destroy ", file->role, "; name another file");
  }

  const std::string& config = request.config_to_write;
  if (const std::string& trajectory = request.trajectory; !trajectory.empty()) {
    if (trajectory == request.output || is_same_file(trajectory, output) || is_same_file(trajectory, config))
      reject("--trajectory ", trajectory, " is also another of the run's outputs; name another file");
    if (const auto file = find(trajectory); file != files.end())
      reject("--trajectory ", trajectory, " would destroy ", file->role, "; name another file");
    // Its files would mix with those of an earlier run.
    if (!io::files_of_series(trajectory).empty())
      reject("--trajectory ", trajectory,
             ": there are files of that series already; remove them, or name another");
  }
  if (config.empty()) return;
  if (is_same_file(config, output))
    reject("--write-config ", config, " is also the output; name another file");
  // A config file that is written anew keeps its settings, and loses only its comments.
  const bool is_rewritten = is_same_file(config, request.config) && !has_comments(config);
  if (const auto file = find(config); file != files.end() && !is_rewritten)
    reject("--write-config ", config, " would destroy ", file->role, "; name another file");
}

}  // namespace gyropush::cli
