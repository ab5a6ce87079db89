#pragma once

#include "command/files/mesh.hpp"
#include "command/input.hpp"

namespace gyropush::cli {

/// The field of --field or of --magnetic-field: one mesh, or a series of which it holds a few frames at a
/// time.
class FieldFile {
 public:
  /// It holds what the start of the run needs. `is_plain` is a run in the plane that has no other file of
  /// fields.
  FieldFile(bool is_magnetic, bool is_plain, const PushRequest& request, const Input& input,
            io::Remarks& remarks);

  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): the constructor takes a frame
  [[nodiscard]] const Field& field() const { return *field_; }
  /// None unless the mesh is a planar one.
  [[nodiscard]] std::optional<io::Plane> plane() const { return plane_; }
  /// Of a plain run's steady mesh, which outputs embed.
  [[nodiscard]] const std::optional<io::Mesh>& plain_mesh() const { return plain_mesh_; }
  /// Of the first frame that it may read.
  [[nodiscard]] const std::string& path() const { return frames_.front().path; }
  /// If it holds one of several iterations steady.
  [[nodiscard]] std::optional<std::int64_t> chosen_iteration() const { return chosen_; }

  [[nodiscard]] bool is_series() const { return frames_.size() > 1; }
  /// Of a series: the times at which it needs other frames.
  [[nodiscard]] std::vector<double> times() const;

  /// Frees all frames but those that this time needs, and reads the rest of those.
  void hold(double from, double to, io::Remarks& remarks);

 private:
  struct Frame {
    double time;
    std::string path;
    std::int64_t iteration;
  };

  void choose_frames(const std::string& path, const Input& input, io::Remarks& remarks);
  void require_times(double from, double to) const;
  [[nodiscard]] io::Mesh read(const Frame& frame, io::Remarks& remarks) const;
  void take(const Frame& frame, io::Remarks& remarks);

  const PushRequest* request_;
  std::string option_;
  io::MeshChoice choice_;
  bool is_plain_;
  std::vector<Frame> frames_;
  std::optional<std::int64_t> chosen_;
  std::optional<std::array<bool, 3>> repeated_nodes_;
  Grid grid_;
  std::optional<GridField> field_;
  std::optional<io::Plane> plane_;
  std::optional<io::Mesh> plain_mesh_;
  std::int64_t first_held_ = 0;
  std::int64_t last_held_ = -1;
  bool has_warned_ = false;
};

}  // namespace gyropush::cli
