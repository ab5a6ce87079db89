#pragma once

#include "files/mesh.hpp"

namespace gyropush::io {

struct FieldChoice {
  std::string path;
  MeshChoice mesh{};
  std::optional<std::int64_t> iteration{};  ///< Of several, the one to hold steady.
  bool takes_all_frames = false;
  std::optional<std::string> periodic_axes{};  ///< Their letters.
  bool shares_periodic_axes = false;           ///< With another mesh, which may have more axes.
  int spline_degree = Grid{}.degree;
  int time_degree = Grid{}.time_degree;
  /// Whether the run is in the plane, and has no other file of fields. It then leaves out the E along the
  /// normal, and takes one iteration of a single file.
  bool is_plain = false;
  std::optional<Iteration> of_particles{};  ///< If those come from the same file or series.
  bool goes_back = false;                   ///< In time.
};

/// The field of one mesh, or of a series of which it holds a few frames at a time.
class FieldFile {
 public:
  /// Of a series it holds the frames around the start of the run, or with no run the first ones.
  FieldFile(FieldChoice choice, std::optional<std::pair<double, double>> start_and_end, Remarks& remarks);

  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): the constructor takes a frame
  [[nodiscard]] const GridField& field() const { return *field_; }
  [[nodiscard]] const Grid& grid() const { return grid_; }
  /// "potential", "electric" or "magnetic".
  [[nodiscard]] std::string_view quantity() const { return quantity_; }
  /// None unless the mesh is a planar one.
  [[nodiscard]] std::optional<Plane> plane() const { return plane_; }
  /// Of a plain run's steady mesh, which outputs embed.
  [[nodiscard]] const std::optional<Mesh>& plain_mesh() const { return plain_mesh_; }
  /// Of the first frame that it may read.
  [[nodiscard]] const std::string& path() const { return frames_.front().path; }
  /// If it holds one of several iterations steady.
  [[nodiscard]] std::optional<std::int64_t> chosen_iteration() const { return chosen_; }

  [[nodiscard]] bool is_series() const { return frames_.size() > 1; }
  /// Of a series: the times at which it needs other frames.
  [[nodiscard]] std::vector<double> times() const;

  /// Rejects a run that leaves the times of a series.
  void require_times(double from, double to) const;
  /// Frees all frames but those that this time needs, and reads the rest of those.
  void hold(double from, double to, Remarks& remarks);

 private:
  struct Frame {
    double time;
    std::string path;
    std::int64_t iteration;
    std::string name;  // of its group

    [[nodiscard]] Iteration open() const { return {path, iteration, name}; }
  };

  void choose_frames(Remarks& remarks);
  [[nodiscard]] Mesh read(const Frame& frame, Remarks& remarks) const;
  void warn_of_omissions(const Mesh& first, Remarks& remarks) const;
  void take(const Frame& frame, Remarks& remarks);

  FieldChoice choice_;
  std::string option_;  // by which messages call it
  std::string_view quantity_;
  std::vector<Frame> frames_;
  std::optional<std::int64_t> chosen_;
  std::optional<std::array<bool, 3>> repeated_nodes_;
  Grid grid_;
  std::optional<GridField> field_;
  std::optional<Plane> plane_;
  std::optional<Mesh> plain_mesh_;
  std::int64_t first_held_ = 0;
  std::int64_t last_held_ = -1;
  bool has_warned_ = false;
};

}  // namespace gyropush::io
