#include "files/particle_reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "files/file_names.hpp"
#include "files/generated_particles.hpp"
#include "gyropush/dynamics.hpp"

namespace gyropush::io {
namespace {

/// PIC codes often keep u over c, which in m/s is next to nothing.
template <class Real>
bool may_be_in_units_of_c(const ParticleTable<Real>& table, double light_speed) {
  double most = 0;
  for (std::int64_t i = 0; i < table.size(); ++i) {
    for (const double u : table.velocity(i)) most = std::max(most, std::abs(u));
  }
  return light_speed == light_speed_si && most > 0 && most < 100;
}

template <class Real>
void conform_to(const Wanted& wanted, ParticleTable<Real>& table, const std::string& path, Remarks& remarks) {
  const Layout read = table.layout;
  conform(table, wanted, path);
  if (wanted.in_space && !(read.has_normal_position && read.has_normal_velocity))
    remarks.warnings.push_back(
        lack_in_3d(path, wanted.axes[2], read.has_normal_position, read.has_normal_velocity));
  if (read.is_proper && !is_openpmd(path) && may_be_in_units_of_c(table, wanted.light_speed))
    remarks.warnings.push_back(
        path + ": u is taken in m/s; if it is in units of c, head the columns as in 'ux [c]'");
}

bool has_energy_and_pitch(const std::vector<std::string>& names) {
  const auto has = [&](int column) {
    return std::ranges::count(names, column, [](const std::string& name) {
             return read_column_name(name).value_or(ColumnName{}).column;
           }) > 0;
  };
  return has(energy_column) && has(pitch_column);
}

/// The step of the code that wrote the iteration, or zero.
double step_of(const Iteration& iteration, Remarks& remarks) {
  if (!iteration.has_unset_dt()) return iteration.dt();
  const char* const of_warpx =
      iteration.is_written_by("warpx")
          ? ". WarpX's momenta are behind only with warpx.synchronize_velocity_for_diagnostics = 0, and in "
            "its older versions"
          : "";
  if (iteration.index() <= 0 || !(iteration.time() > 0))
    detail::reject(iteration.path(), ": its dt was never set, so give the step with --leapfrog-dt", of_warpx);
  const double mean = iteration.time() / static_cast<double>(iteration.index());
  remarks.warnings.push_back(
      fmt::format("{}: its dt was never set, so the step is taken as its time over its iteration, {:g}; give "
                  "--leapfrog-dt if the steps varied{}",
                  iteration.path(), mean, of_warpx));
  return mean;
}

}  // namespace

ParticleReader::ParticleReader(ParticleChoice choice, bool reads_text) : choice_(std::move(choice)) {
  if (choice_.path.empty()) {
    coordinates_.has_position = coordinates_.has_velocity = {true, true, true};
  } else if (is_openpmd(choice_.path)) {
    choice_.path = series_at(choice_.path);
    coordinates_ =
        species_.emplace(iteration_.emplace(choice_.path, choice_.iteration), choice_.species).coordinates();
  } else if (reads_text) {
    try {
      coordinates_ = csv_.emplace(choice_.path).coordinates();
    } catch (const InvalidInput&) {
      reject_foreign_format(choice_.path);  // the likelier cause; CSV under such a name is still read
      throw;
    }
  }
}

template <class Real>
ParticleTable<Real> ParticleReader::read_range(const Wanted& wanted, std::int64_t first, std::int64_t count,
                                               double mass, FileHeader& header, Remarks& remarks) const {
  if (!species_ || !iteration_) throw Error("only openPMD can be read in ranges");
  header.count = species_->size();
  header.species = species_->name();
  header.iteration = iteration_->index();
  header.weight_dimension = species_->weight_dimension();
  species_->require_room(count, sizeof(Real));
  if (first == 0) header.others = species_->other_records();
  ParticleTable<Real> table = species_->read<Real>(wanted.axes, first, count, mass);
  conform_to(wanted, table, path(), remarks);
  header.layout = table.layout;
  return table;
}

template <class Real>
ParticleTable<Real> ParticleReader::read_text(const Wanted& wanted, FileHeader& header, Remarks& remarks) {
  if (!csv_) return {};
  CsvContent<Real> content = csv_->read<Real>(wanted, choice_.decimal_mark, remarks);
  const bool may_lack_its_time =
      csv_->may_be_an_output() && !content.table.layout.has_time && !is_freshly_generated(content.table);
  conform_to(wanted, content.table, path(), remarks);
  for (const std::string& name : content.others->names()) {
    const std::string word = lower_case(name.substr(0, name.find_first_of(" [(")));
    if (word == "charge" || word == "mass" || word == "q" || word == "m") {
      remarks.warnings.push_back(fmt::format(
          "{}: column '{}' is copied, but ignored: the options give one charge and mass to all particles",
          path(), name));
    }
  }
  if (content.table.layout.has_markers && !content.table.layout.lacks_velocity) {
    remarks.notes.push_back(
        path() +
        " is the output of a run, so its velocities are taken, and its energy and pitch are worked out anew");
  } else if (has_energy_and_pitch(content.others->names())) {
    remarks.warnings.push_back(
        path() + ": the columns energy and pitch are copied, but ignored: the file also has velocities");
  }
  if (may_lack_its_time) {
    doubt_about_time_ =
        path() +
        " has no column time, so the run starts at t = 0 in a field that changes with time; give --time "
        "with the end of the run that wrote the file, or --time 0";
  }
  lines_passed_ = content.lines_passed;
  header.others = content.others;
  header.count = content.table.size();
  header.layout = content.table.layout;
  return std::move(content.table);
}

template ParticleTable<float> ParticleReader::read_range(const Wanted&, std::int64_t, std::int64_t, double,
                                                         FileHeader&, Remarks&) const;
template ParticleTable<double> ParticleReader::read_range(const Wanted&, std::int64_t, std::int64_t, double,
                                                          FileHeader&, Remarks&) const;
template ParticleTable<float> ParticleReader::read_text(const Wanted&, FileHeader&, Remarks&);
template ParticleTable<double> ParticleReader::read_text(const Wanted&, FileHeader&, Remarks&);

double ParticleReader::velocity_delay(double dt, Remarks& remarks) const {
  const double by_file = species_ ? species_->velocity_delay() : 0;
  if (!choice_.is_leapfrog && !choice_.leapfrog_dt) return by_file;
  if (coordinates_.are_markers) detail::reject(path(), " has markers, which --leapfrog does not apply to");
  const double own_step = iteration_ && !choice_.leapfrog_dt ? step_of(*iteration_, remarks) : 0;
  const double delay = -choice_.leapfrog_dt.value_or(own_step != 0 ? own_step : dt) / 2;
  if (by_file != 0 && std::abs(by_file - delay) > 1e-6 * std::abs(delay)) {
    remarks.warnings.push_back(
        fmt::format("{}: its momentum's timeOffset of {:g} is ignored, for the {:g} of --leapfrog", path(),
                    by_file, delay));
  }
  return delay;
}

std::vector<std::string> ParticleReader::unread_parts(bool is_mesh_kept) const {
  if (!iteration_ || !species_)
    return std::vector<std::string>(lines_passed_ > 0 ? 1 : 0, "its titles and comments");
  std::vector<std::string> parts;
  const auto add_all_but = [&](const Node& group, const std::string& kind, std::vector<std::string> read) {
    for (const std::string& name : group.children()) {
      if (std::ranges::count(read, name) == 0) parts.push_back(kind + name);
    }
  };
  const Node& group = iteration_->group();
  add_all_but(iteration_->group_of("particles"), "the species ", {species_->name()});
  add_all_but(group, "", {"particles", text_group, spelling_group, is_mesh_kept ? "meshes" : ""});
  add_all_but(iteration_->file(), "", {"data"});
  if (is_mesh_kept && group.has("meshes") && group["meshes"].children().size() > 1)
    parts.emplace_back("its other meshes");
  if (iteration_->file()["data"].children().size() > 1 || iteration_->sample())
    parts.emplace_back("its other iterations");
  if (!iteration_->is_own()) parts.emplace_back("the attributes of the code that wrote it");
  return parts;
}

std::optional<double> choose_property(const std::string& what, std::optional<double> given,
                                      const std::string& option, const std::optional<Property>& of_file,
                                      const std::string& path, Remarks& remarks) {
  if (!of_file) return given;
  if (!given && !of_file->disagreement.empty()) {
    detail::reject(path, ": a push takes one species, but its ", of_file->disagreement,
                   "; push each apart, or give --", what, " for all");
  }
  // Constants are typed with four digits or so.
  if (given && (!of_file->disagreement.empty() ||
                std::abs(*given - of_file->value) > 1e-3 * std::abs(of_file->value))) {
    remarks.warnings.push_back(fmt::format(
        "{}: the file's {} ({}) is ignored: {} makes it {:g}", path, what,
        of_file->disagreement.empty() ? fmt::format("{:g}", of_file->value) : of_file->disagreement, option,
        *given));
  }
  return given.value_or(of_file->value);
}

std::string lack_in_3d(const std::string& path, int axis, bool has_position, bool has_velocity) {
  const std::string normal = letter(axis);
  return fmt::format("the push is in 3D, and {} has no {}: the particles start with zero", path,
                     has_position   ? "v" + normal
                     : has_velocity ? normal
                                    : normal + " or v" + normal);
}

void require_nothing_lost(const std::string& output, bool is_same_format,
                          const std::vector<std::string>& unread) {
  if (!is_same_format)
    detail::reject("the output ", output, " is the input, which it would spoil; name another file");
  if (!unread.empty())
    detail::reject("the output ", output, " is the input, which would lose ", listed(unread),
                   "; name another file");
}

}  // namespace gyropush::io
