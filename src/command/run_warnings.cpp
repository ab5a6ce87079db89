#include "command/run_warnings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "command/option_values.hpp"
#include "files/file_names.hpp"

namespace gyropush::cli {
namespace {

template <class Real>
double greatest_speed(const io::ParticleTable<Real>& table) {
  double most = 0;
  for (std::int64_t i = 0; i < table.size(); ++i) {
    const double speed = std::hypot(double{table.vx[i]}, double{table.vy[i]}, table.normal_velocity[i]);
    if (std::isfinite(speed) && io::is_moving(table.status[i])) most = std::max(most, speed);
  }
  return most;
}

template <class Values>
bool is_constant(const Values& values) {
  return std::ranges::adjacent_find(values, std::not_equal_to{}) == values.end();
}

}  // namespace

void note_ignored_options(const PushRequest& request, const Input& input, const Setup& setup, Method method,
                          Memory memory, io::Remarks& remarks) {
  const auto ignore_if = [&](bool is_moot, std::initializer_list<const char*> names, std::string_view why) {
    for (const char* name : names) {
      if (is_moot && is_given(name, request.settings))
        remarks.warnings.push_back(fmt::format("--{} is ignored: {}", name, why));
    }
  };
  const std::string why = fmt::format("the method is {}", name(method));
  ignore_if(method != Method::lleei, {"order"},
            why + (request.options.tolerance > 0 ? ", which meets --tolerance in its own way" : ""));
  ignore_if(method != Method::lleei && request.options.engine != Engine::automatic, {"engine"}, why);
  const bool hands_over = method == Method::guiding_centre && !is_planar(setup);
  ignore_if(method != Method::ring && method != Method::runge_kutta && !hands_over, {"max-substeps"},
            why + ", whose steps are fixed");
  ignore_if(!request.input.empty(), {"x-range", "y-range", "z-range", "thermal-speed"},
            "the input has the particles");
  ignore_if(request.input.empty(), {"decimal", "leapfrog", "leapfrog-dt"}, "there is no input");
  ignore_if(!input.iteration(), {"species", "iteration"},
            request.input.empty() ? "there is no input" : "the input is CSV");
  ignore_if(input.iteration().has_value(), {"decimal"}, "the input is not CSV");
  const bool has_mesh = request.field_file || request.magnetic_file;
  ignore_if(!request.field_file, {"mesh"}, "there is no --field");
  ignore_if(!request.magnetic_file, {"magnetic-mesh"}, "there is no --magnetic-field");
  ignore_if(!has_mesh, {"mesh-periodic", "field-iteration"}, "there is no --field");
  ignore_if(!has_mesh && !request.equilibrium_file, {"spline-degree"}, "there is no --field");
  ignore_if(std::ranges::none_of(setup.files, &FieldFile::is_series), {"time-degree"}, "no field has frames");
  ignore_if(has_mesh && std::ranges::none_of(
                            setup.files,
                            [](const auto& file) { return file->is_series() || file->chosen_iteration(); }),
            {"field-iteration"}, "there is only one");
  ignore_if(!request.equilibrium_file, {"cocos", "no-limiter"}, "there is no --equilibrium");
  ignore_if(request.trajectory.empty(), {"sample-every"}, "there is no --trajectory");
  ignore_if(!io::is_openpmd(request.trajectory) || io::is_series_pattern(request.trajectory),
            {"trajectory-layout"}, "the trajectory is not one openPMD file");
  ignore_if(request.snapshot_every == 0, {"snapshot-folder"}, "there is no --snapshot-every");
  ignore_if(memory == Memory::device, {"threads", "simd"}, "the push runs on a GPU");
  for (const Setting& setting : request.settings) {
    if (setting.name != "constant" || setting.is_stored) continue;
    const std::string constant = named_text("--constant", setting.value).first;
    const auto uses = [&](const std::optional<std::string>& text) {
      return mentions(text.value_or(""), constant);
    };
    const auto is_defined_by_it = [&](const Setting& other) {
      return other.name == "constant" && &other != &setting &&
             uses(named_text("--constant", other.value).second);
    };
    if (!uses(request.potential) && std::ranges::none_of(request.electric, uses) &&
        std::ranges::none_of(request.magnetic, uses) && std::ranges::none_of(request.walls, uses) &&
        std::ranges::none_of(request.settings, is_defined_by_it))
      remarks.warnings.push_back(fmt::format("the constant {} is ignored: no expression has it", constant));
  }
}

template <class Real>
void ModelWatch::look_at(io::ParticleTable<Real>& table, double time, io::Remarks& remarks) {
  std::vector<Warning> found =
      model_warnings(*pusher_, table.view(), setup_->field, Interval{request_->dt, request_->steps, time});
  if (table.layout.has_normal_velocity && !table.layout.is_in_space && setup_->dynamics.is_si() &&
      request_->steps > 0) {
    const double duration = request_->dt * static_cast<double>(request_->steps);
    if (const auto warning = relativity_warning(setup_->dynamics, greatest_speed(table), duration))
      found.insert(found.begin(), *warning);
  }
  std::string mine;  // a line for each, after a letter for its concern
  for (const Warning& warning : found) {
    mine +=
        fmt::format("{}{}{}\n", static_cast<char>('a' + static_cast<int>(warning.concern)), warning.message,
                    warning.concern == Concern::relativity ? "; give --relativistic" : "");
  }
  std::istringstream all(ranks_->join(mine));
  for (std::string line; std::getline(all, line);) {
    if (told_.insert(line[0]).second) remarks.warnings.push_back(line.substr(1));
  }
}

template <class Real>
void warn_of_plane(const PushRequest& request, const io::ParticleTable<Real>& table, io::Remarks& remarks) {
  const io::Layout& layout = table.layout;
  if (request.plane || request.field_file || layout.is_in_space || !layout.has_normal_velocity ||
      is_constant(table.normal_position) || is_constant(table.x) == is_constant(table.y)) {
    return;
  }
  const int flat = layout.axes.at(is_constant(table.x) ? 0 : 1);
  remarks.warnings.push_back(
      fmt::format("{} is the same for all particles and {} is not, but the push is in the plane {}; --plane "
                  "{} is for 2D data",
                  io::letter(flat), io::letter(layout.axes[2]), name(io::plane_across(layout.axes[2])),
                  name(io::plane_across(flat))));
}

template void ModelWatch::look_at(io::ParticleTable<float>&, double, io::Remarks&);
template void ModelWatch::look_at(io::ParticleTable<double>&, double, io::Remarks&);
template void warn_of_plane(const PushRequest&, const io::ParticleTable<float>&, io::Remarks&);
template void warn_of_plane(const PushRequest&, const io::ParticleTable<double>&, io::Remarks&);

}  // namespace gyropush::cli
