#pragma once

#include <map>

#include "base/buffer.hpp"
#include "lleei/team_layout.hpp"

namespace gyropush::detail {

/// A Pattern in device memory.
struct PatternView {
  const int* row_start;
  const int* term_start;
  const PatternTerm* terms;
  const int* column;
  const TeamPattern* for_teams;  ///< At degrees 2 to 4.

  template <class Real>
  GYROPUSH_HOST_DEVICE Real entry(int e, const Real* parameters) const {
    Real sum = 0;
    for (int t = term_start[e]; t < term_start[e + 1]; ++t) {
      sum += static_cast<Real>(terms[t].weight) * parameters[terms[t].parameter];
    }
    return sum;
  }
};

/// Uploads each degree's pattern when it is first used.
class DevicePatterns {
 public:
  const PatternView& of_degree(int degree, Stream stream) {
    if (const auto found = views_.find(degree); found != views_.end()) return found->second;
    const Pattern pattern = make_pattern(degree);
    std::vector<int> column(pattern.term_start.size() - 1);
    for (std::size_t e = 0; e < column.size(); ++e) column[e] = pattern.terms[pattern.term_start[e]].column;
    const PatternView view{
        keep(pattern.row_start, stream), keep(pattern.term_start, stream), keep(pattern.terms, stream),
        keep(column, stream),
        degree >= 2 && degree <= 4 ? keep(std::vector{make_team_pattern(degree)}, stream) : nullptr};
    return views_[degree] = view;
  }

 private:
  template <class T>
  const T* keep(const std::vector<T>& values, Stream stream) {
    return buffers_.emplace_back(upload<T>(values, stream))->template as<T>();
  }

  std::map<int, PatternView> views_;
  std::vector<std::unique_ptr<Buffer>> buffers_;
};

}  // namespace gyropush::detail
