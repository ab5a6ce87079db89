// The files of gyropush._core. HDF5 may not be thread-safe, so all of this keeps the interpreter's lock.
#include "files.hpp"

#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>

#include <numeric>

#include "fields.hpp"
#include "files/field_file.hpp"
#include "files/file_names.hpp"
#include "files/particle_reader.hpp"
#include "files/settings.hpp"
#include "markers.hpp"

namespace gyropush::python {
namespace {

std::string to_string(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

nb::list to_list(const std::vector<std::string>& texts) {
  nb::list list;
  for (const std::string& text : texts) list.append(to_str(text));
  return list;
}

nb::tuple to_lists(const io::Remarks& remarks) {
  return nb::make_tuple(to_list(remarks.warnings), to_list(remarks.notes));
}

template <class T>
nb::object to_numpy(std::vector<T> values) {
  using Stored = std::conditional_t<std::is_same_v<T, Status>, std::uint8_t, T>;
  values.reserve(1);  // an empty array needs an address too
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  std::vector<T>& kept = *owned;
  const nb::capsule owner(owned.release(),
                          [](void* vector) noexcept { delete static_cast<std::vector<T>*>(vector); });
  return nb::cast(nb::ndarray<nb::numpy, Stored, nb::ndim<1>>(kept.data(), {kept.size()}, owner));
}

nb::object to_numpy(const std::vector<std::string>& texts) { return to_list(texts); }

template <class T>
using HostArray = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

io::ColumnValues to_values(nb::handle column) {
  io::ColumnValues values;
  const auto is_of = [&]<class T>(T /*tag*/) {
    HostArray<T> array;
    if (!nb::try_cast(column, array, false)) return false;
    values = std::vector<T>(array.data(), array.data() + array.size());
    return true;
  };
  if (is_of(std::int64_t{}) || is_of(std::uint64_t{}) || is_of(double{})) return values;
  return nb::cast<std::vector<std::string>>(column);
}

/// What a file had besides the particles' states. It holds no file open.
struct OtherColumns {
  std::shared_ptr<const io::ReadColumns> columns;

  using Texts = std::vector<std::pair<nb::bytes, std::vector<nb::bytes>>>;
  using State = std::tuple<Texts, std::vector<nb::bytes>, nb::bytes, std::int64_t>;

  [[nodiscard]] State state() const {
    const io::SavedColumns saved = columns->saved();
    State state{{}, {}, to_bytes(saved.records), saved.count};
    for (const io::NamedColumn& column : saved.texts) {
      auto& cells = std::get<0>(state).emplace_back(to_bytes(column.name), 0).second;
      for (std::int64_t i = 0; i < column.cells.size(); ++i) cells.push_back(to_bytes(column.cells[i]));
    }
    for (const std::string& name : saved.record_names) std::get<1>(state).push_back(to_bytes(name));
    return state;
  }

  static void restore(OtherColumns* self, const State& state) {
    io::SavedColumns saved{.records = to_string(std::get<2>(state)), .count = std::get<3>(state)};
    for (const auto& [name, cells] : std::get<0>(state)) {
      io::NamedColumn& column = saved.texts.emplace_back(io::NamedColumn{to_string(name), {}});
      for (const nb::bytes& cell : cells) column.cells.push_back(to_string(cell));
    }
    for (const nb::bytes& name : std::get<1>(state)) saved.record_names.push_back(to_string(name));
    new (self) OtherColumns{io::restore_columns(std::move(saved))};
  }
};

/// A value, and how the particles disagree on it.
using Property = std::optional<std::pair<double, std::string>>;

Property to_pair(const std::optional<io::Property>& property) {
  return property ? Property({property->value, property->disagreement}) : std::nullopt;
}

class ParticleFile {
 public:
  ParticleFile(const nb::bytes& path, const std::string& species, std::optional<std::int64_t> iteration,
               int decimal_mark, bool is_leapfrog, std::optional<double> leapfrog_dt)
      : reader_({to_string(path), species, iteration, static_cast<io::DecimalMark>(decimal_mark), is_leapfrog,
                 leapfrog_dt},
                true) {}

  /// What is known before the reading.
  [[nodiscard]] nb::dict describe() const {
    const std::optional<io::Iteration>& iteration = reader_.iteration();
    const std::optional<io::Species>& species = reader_.species();
    nb::dict stored;
    for (const io::Setting& setting :
         io::parse_settings(iteration ? iteration->settings() : "", reader_.path()))
      stored[to_str(setting.name)] = to_str(setting.value);
    nb::dict found;
    found["path"] = to_bytes(reader_.path());
    found["settings"] = stored;
    found["plane"] = name(reader_.coordinates().plane().value_or(io::Plane::xy));
    found["time"] = iteration ? iteration->time() : 0;
    found["dt"] = iteration ? iteration->dt() : 0;
    found["charge"] = species ? to_pair(species->charge()) : std::nullopt;
    found["mass"] = species ? to_pair(species->mass()) : std::nullopt;
    found["has_unset_dt"] = iteration && iteration->has_unset_dt();
    found["has_momenta"] = species && species->group().has("momentum");
    return found;
  }

  template <class Real>
  nb::dict read(const io::Axes& axes, double light_speed, double mass) {
    const bool in_space = std::isfinite(light_speed) && reader_.coordinates().has_velocity.at(axes[2]);
    const io::Wanted wanted{axes, in_space, light_speed};
    io::FileHeader header;
    io::Remarks remarks;
    const std::optional<io::Species>& species = reader_.species();
    io::ParticleTable<Real> table =
        species ? reader_.read_range<Real>(wanted, 0, species->size(), mass, header, remarks)
                : reader_.read_text<Real>(wanted, header, remarks);
    const io::Layout& layout = table.layout;
    nb::dict arrays;
    const auto add = [&](bool is_there, const std::string& column, auto& values) {
      if (is_there) arrays[column.c_str()] = to_numpy(std::move(values));
    };
    const auto add_axis = [&](int n, bool has_position, auto& position, bool has_velocity, auto& velocity) {
      add(has_position, io::letter(axes.at(n)), position);
      add(has_velocity, "v" + io::letter(axes.at(n)), velocity);
    };
    add_axis(0, true, table.x, true, table.vx);
    add_axis(1, true, table.y, true, table.vy);
    io::ParticleTable<Real>::with_normal(table, [&](auto& position, auto& velocity) {
      add_axis(2, layout.has_normal_position, position, layout.has_normal_velocity, velocity);
    });
    add(true, "status", table.status);
    add(true, "id", table.id);
    add(layout.has_weight, "weight", table.weight);
    add(layout.has_time, "time", table.time);

    nb::dict found;
    found["arrays"] = arrays;
    if (layout.has_markers) {
      nb::list rows;
      for (std::vector<double>& column : table.marker) rows.append(to_numpy(std::move(column)));
      const io::MarkerForm& form = layout.marker_form;
      found["markers"] =
          nb::make_tuple(rows, form.unit().name, form.has_phi_in_degrees, form.has_gyrophase_in_degrees,
                         form.has_negative_phi, layout.lacks_velocity, layout.lacks_gyrophase);
    }
    found["has_signed_ids"] = layout.has_signed_ids;
    found["was_proper"] = layout.was_proper;
    found["species"] = to_str(header.species);
    found["iteration"] = header.iteration;
    found["weight_dimension"] = header.weight_dimension;
    found["others"] =
        OtherColumns{io::restore_columns(dynamic_cast<const io::ReadColumns&>(*header.others).saved())};
    found["unread"] = to_list(reader_.unread_parts(false));
    found["doubt_about_time"] = to_str(reader_.doubt_about_time());
    found["velocity_delay"] = reader_.velocity_delay(0, remarks);
    found["remarks"] = to_lists(remarks);
    return found;
  }

 private:
  io::ParticleReader reader_;
};

/// The header of a file, from the keywords that Python gives.
io::FileHeader header_from(const nb::dict& given) {
  const auto take = [&]<class T>(const char* key, T& value) { value = nb::cast<T>(given[key]); };
  io::FileHeader header;
  header.plane = io::planes.at(nb::cast<int>(given["plane"]));
  header.layout.axes = axes_of(header.plane);
  take("has_normal_position", header.layout.has_normal_position);
  take("has_normal_velocity", header.layout.has_normal_velocity);
  take("has_signed_ids", header.layout.has_signed_ids);
  take("weight_dimension", header.weight_dimension);
  take("species", header.species);
  take("charge", header.charge);
  take("mass", header.mass);
  take("knows_species", header.knows_species);
  take("light_speed", header.light_speed);
  take("iteration", header.iteration);
  take("time", header.time);
  take("dt", header.dt);
  take("velocity_delay", header.velocity_delay);
  io::Settings settings;
  for (const auto& [key, value] : nb::cast<std::map<std::string, std::string>>(given["settings"]))
    settings.push_back({key, value});
  header.settings = io::to_text(settings);
  header.has_old_settings = !std::isfinite(header.light_speed);
  io::MarkerForm& form = header.layout.marker_form;
  form.energy_unit = io::find_energy_unit(nb::cast<std::string>(given["energy_unit"])).value_or(0);
  take("has_phi_in_degrees", form.has_phi_in_degrees);
  take("has_gyrophase_in_degrees", form.has_gyrophase_in_degrees);
  return header;
}

/// The particles are on the host, in the axes of the header's plane.
nb::tuple write_particles(const nb::bytes& name, const Particles& particles,
                          const HostArray<std::uint64_t>& ids, const std::optional<Doubles>& weights,
                          const OtherColumns* kept,
                          const std::vector<std::pair<std::string, nb::object>>& added,
                          const std::optional<MarkerRows>& markers, const nb::dict& keywords) {
  constexpr std::int64_t piece_size = std::int64_t{1} << 18U;
  const std::string path = to_string(name);
  io::FileHeader header = header_from(keywords);
  std::vector<io::NamedValues> more;
  more.reserve(added.size());
  for (const auto& [column, values] : added) more.emplace_back(column, to_values(values));
  header.others = io::with_values(kept != nullptr ? kept->columns : nullptr, std::move(more));
  io::Remarks remarks;
  io::note_misfits(header, path, remarks);

  particles.with_view([&]<class Real>(const ParticleView<Real>& view) {
    io::Layout given = header.layout;
    given.has_weight = weights.has_value();
    given.has_markers = markers.has_value();
    const auto marker_columns =
        markers ? to_columns(*markers, view.count, 1, false).columns : std::array<double*, 6>{};
    given.has_time = view.time.data != nullptr;
    given.is_proper = view.proper_velocity;
    const bool in_space =
        given.has_normal_velocity && (given.has_normal_position || std::isfinite(header.light_speed));
    const auto piece_from = [&](std::int64_t first) {
      io::ParticleTable<Real> table;
      table.layout = given;
      table.resize(std::min(piece_size, view.count - first));
      const auto copy = [&](const auto& from, auto& to) {
        for (std::int64_t i = 0; i < std::ssize(to); ++i) to[i] = from[first + i];
      };
      copy(view.x, table.x);
      copy(view.y, table.y);
      copy(view.vx, table.vx);
      copy(view.vy, table.vy);
      copy(view.z, table.normal_position);
      copy(view.vz, table.normal_velocity);
      copy(view.status, table.status);
      copy(view.time, table.time);
      copy(ids.data(), table.id);
      if (weights) copy(weights->data(), table.weight);
      for (std::size_t n = 0; n < marker_columns.size(); ++n) copy(marker_columns.at(n), table.marker.at(n));
      io::conform(table, {given.axes, in_space, header.light_speed}, path);
      return table;
    };
    header.count = view.count;
    header.layout = piece_from(view.count).layout;
    io::write_particles<Real>(path, header, [&](const auto& append) {
      for (std::int64_t first = 0; first < view.count; first += piece_size) {
        run_signal_handlers();
        append(piece_from(first));
      }
    });
  });
  return to_lists(remarks);
}

auto open_field(const nb::bytes& path, const std::string& mesh, bool is_magnetic,
                std::optional<std::int64_t> iteration, bool takes_all_frames,
                std::optional<std::string> periodic_axes, int spline_degree, int time_degree, bool is_plain) {
  io::Remarks remarks;
  io::FieldFile file({.path = to_string(path),
                      .mesh = {mesh, is_magnetic},
                      .iteration = iteration,
                      .takes_all_frames = takes_all_frames,
                      .periodic_axes = std::move(periodic_axes),
                      .spline_degree = spline_degree,
                      .time_degree = time_degree,
                      .is_plain = is_plain},
                     std::nullopt, remarks);
  return std::pair{std::move(file), to_lists(remarks)};
}

/// The arguments of make_grid.
auto layout_of(const io::FieldFile& file) {
  const Grid& grid = file.grid();
  std::vector<Axis> axes;
  for (const GridAxis& axis : {grid.x, grid.y, grid.z}) {
    if (axis.nodes > 0) axes.emplace_back(axis.nodes, axis.origin, axis.spacing, axis.periodic);
  }
  const auto triple = [](const Stagger& stagger) { return Triple{stagger.x, stagger.y, stagger.z}; };
  return std::tuple{file.quantity(),
                    axes,
                    grid.degree,
                    grid.time_degree,
                    false,
                    grid.axisymmetric,
                    grid.xz_plane,
                    false,
                    std::array{triple(grid.ex_stagger), triple(grid.ey_stagger), triple(grid.ez_stagger)}};
}

void bind_particle_files(nb::module_& module) {
  nb::class_<OtherColumns>(module, "OtherColumns")
      .def("names", [](const OtherColumns& self) { return to_list(self.columns->names()); })
      .def("values",
           [](const OtherColumns& self, std::size_t column) {
             return std::visit([](auto&& values) { return to_numpy(std::forward<decltype(values)>(values)); },
                               self.columns->values(column));
           })
      .def("without",
           [](const OtherColumns& self, std::vector<bool> is_left_out) {
             OtherColumns rest{self.columns->without(is_left_out)};
             return std::pair{std::move(rest), is_left_out};
           })
      .def("__getstate__", &OtherColumns::state)
      .def("__setstate__", &OtherColumns::restore);
  nb::class_<ParticleFile>(module, "ParticleFile")
      .def(nb::init<const nb::bytes&, const std::string&, std::optional<std::int64_t>, int, bool,
                    std::optional<double>>(),
           nb::arg(), nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg().none())
      .def("describe", &ParticleFile::describe)
      .def("read_single", &ParticleFile::read<float>)
      .def("read_double", &ParticleFile::read<double>);
  module.def("write_particles", &write_particles, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::arg().none(), nb::arg(), nb::arg().none(), nb::arg());
  module.def("choose_property", [](const std::string& what, double given, const std::string& option,
                                   const std::pair<double, std::string>& of_file, const nb::bytes& path) {
    io::Remarks remarks;
    io::choose_property(what, given, option, io::Property{of_file.first, of_file.second}, to_string(path),
                        remarks);
    return to_lists(remarks);
  });
  module.def("lack_in_3d", [](const nb::bytes& path, int axis, bool has_position, bool has_velocity) {
    return to_str(io::lack_in_3d(to_string(path), axis, has_position, has_velocity));
  });
  module.def("protect_input", [](const nb::bytes& output, std::int64_t iteration, const nb::bytes& input,
                                 const std::vector<std::string>& unread) {
    const std::string path = io::file_of_iteration(to_string(output), iteration);
    if (io::is_same_file(path, to_string(input)))
      io::require_nothing_lost(path, io::is_openpmd(path) == io::is_openpmd(to_string(input)), unread);
  });
}

}  // namespace

void bind_files(nb::module_& module) {
  bind_particle_files(module);
  nb::class_<io::FieldFile>(module, "FieldFile")
      .def("grid_field", [](const io::FieldFile& self) { return self.field(); })
      .def("layout", &layout_of)
      .def_prop_ro("plane",
                   [](const io::FieldFile& self) { return name(self.plane().value_or(io::Plane::xy)); })
      .def_prop_ro("is_series", &io::FieldFile::is_series)
      .def("times", &io::FieldFile::times)
      .def("require_times", &io::FieldFile::require_times)
      .def("hold", [](io::FieldFile& self, double from, double to) {
        io::Remarks remarks;
        self.hold(from, to, remarks);
        return to_lists(remarks);
      });
  module.def("open_field", &open_field, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(),
             nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
  module.def("is_openpmd", [](const nb::bytes& path) { return io::is_openpmd(to_string(path)); });
  module.def("reject_foreign_format",
             [](const nb::bytes& path) { io::reject_foreign_format(to_string(path)); });
}

}  // namespace gyropush::python
