#pragma once

#include <map>
#include <string>

#include "base/buffer.hpp"
#include "fields/grid/spline.hpp"
#include "fields/grid/spline_fit.hpp"

namespace gyropush::detail {

/// The spline of one array: the potential, Ex or Ey. It is fitted in the memory that its samples came from,
/// and copied to another when a push there first needs it.
class GridComponent {
 public:
  GridComponent(std::string name, const Grid& grid, const Stagger& stagger);

  /// Rejects an array that `update` could not take.
  template <class S>
  void check(const GridArray<S>& samples, const SplineFitter<S>& fitter, Stream stream) const;

  template <class S>
  void update(const GridArray<S>& samples, const SplineFitter<S>& fitter, Stream stream);

  template <class S>
  Spline<S> spline(Memory memory, Stream stream);

 private:
  /// What one memory holds: the host's, or a device's.
  struct Copy {
    Memory memory = Memory::host;
    std::unique_ptr<Buffer> coefficients;  // in double, then in single precision
    std::unique_ptr<Buffer> scratch;
    std::vector<std::unique_ptr<Buffer>> filter_tables;
    FilterView along_x{};
    FilterView along_y{};
    bool is_current = false;
    bool is_in_a_graph = false;  // which reads it without asking, so that it must be kept current
  };

  [[nodiscard]] std::int64_t size() const;
  Copy& copy_in(Memory memory, Stream stream);
  void refresh(Copy& copy, Stream stream);
  void prepare_to_fit(Copy& copy, Stream stream) const;

  std::string name_;
  Grid grid_;
  Stagger stagger_;
  LineFilter along_x_{};
  LineFilter along_y_{};
  std::map<int, Copy> copies_;
};

}  // namespace gyropush::detail
