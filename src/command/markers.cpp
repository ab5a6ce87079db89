#include "command/markers.hpp"

#include "run/markers.hpp"

namespace gyropush::cli {
namespace {

template <class Real>
run::MarkerColumns marker_columns_of(io::ParticleTable<Real>& table) {
  const io::MarkerForm& form = table.layout.marker_form;
  run::MarkerColumns markers{{}, form.unit().joules, form.has_negative_phi};
  std::ranges::transform(table.marker, markers.columns.begin(),
                         [](std::vector<double>& column) { return column.data(); });
  return markers;
}

run::MarkerField marker_field_of(const Setup& setup) {
  return {&setup.field, setup.dynamics, setup.wanted.axes};
}

}  // namespace

template <class Real>
void settle_markers(io::ParticleTable<Real>& table, const Setup& setup, double time,
                    const std::string& path) {
  io::Layout& layout = table.layout;
  layout.has_markers = setup.wants_markers || (layout.has_markers && layout.is_in_space);
  if (!layout.has_markers) return;
  const bool is_si = setup.dynamics.is_si();
  if (is_si != (layout.marker_form.energy_unit != 0)) {
    if (layout.lacks_velocity) {
      detail::reject(
          path, is_si ? ": the column energy has no unit; head it as in 'energy [keV]'"
                      : ": the column energy has a unit, but those of --epsilon have none; give --particle");
    }
    layout.marker_form.energy_unit = io::find_energy_unit(is_si ? "eV" : "").value_or(0);
  }
  table.resize(table.size());
  if (!layout.lacks_velocity) return;
  if (layout.lacks_gyrophase)
    std::ranges::transform(table.id, table.marker[io::marker_gyrophase].begin(), run::random_gyrophase);
  run::set_velocities(table.view(), marker_columns_of(table), table.id, marker_field_of(setup), time);
  layout.lacks_velocity = layout.lacks_gyrophase = false;
}

template <class Real>
void find_markers(io::ParticleTable<Real>& table, const Setup& setup, double time, io::Remarks* remarks) {
  if (!table.layout.has_markers) return;
  ParticleView<Real> particles = table.view();
  if (table.layout.has_time) particles.time = table.time.data();
  std::function<void(double)> hold_frames;
  for (const auto& file : setup.files) {
    if (remarks != nullptr && file->is_series() && file->quantity() == "magnetic")
      hold_frames = [&](double at) { file->hold(at, at, *remarks); };
  }
  run::find_markers(particles, marker_columns_of(table), marker_field_of(setup), time, hold_frames);
}

template void settle_markers(io::ParticleTable<float>&, const Setup&, double, const std::string&);
template void settle_markers(io::ParticleTable<double>&, const Setup&, double, const std::string&);
template void find_markers(io::ParticleTable<float>&, const Setup&, double, io::Remarks*);
template void find_markers(io::ParticleTable<double>&, const Setup&, double, io::Remarks*);

}  // namespace gyropush::cli
