#include "lleei/pattern.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace gyropush::detail {

std::vector<PatternTerm> a1_terms(int degree) {
  // z_variable' = sign * (rate * z_source + flow)
  struct Equation {
    int variable;
    int source;
    int sign;
    Parameter rate;
    Parameter flow;
  };
  constexpr std::array<Equation, 4> equations{{{0, 2, 1, unity, flow_x},
                                               {1, 3, 1, unity, flow_y},
                                               {2, 3, 1, turn, turned_flow_y},
                                               {3, 2, -1, turn, turned_flow_x}}};
  std::vector<PatternTerm> terms;
  for (int row = 0; row < monomial_count(degree); ++row) {
    const Monomial alpha = monomial_at(row);
    for (const Equation& equation : equations) {
      const int weight = equation.sign * alpha[equation.variable];
      if (weight == 0) continue;
      const Monomial lower = raised(alpha, equation.variable, -1);
      terms.push_back({row, row_of(raised(lower, equation.source)), weight, equation.rate});
      terms.push_back({row, row_of(lower), weight, equation.flow});
    }
  }
  return terms;
}

std::vector<PatternTerm> a0_terms(int degree) {
  std::vector<PatternTerm> terms;
  for (int row = 0; row < monomial_count(degree); ++row) {
    const Monomial alpha = monomial_at(row);
    for (const int component : {0, 1}) {
      const int weight = alpha[2 + component];
      if (weight == 0) continue;
      const Monomial lower = raised(alpha, 2 + component, -1);
      for (int n = 0; n < planar_count(degree - degree_of(lower)); ++n) {
        terms.push_back({row, row_of(times_planar(lower, n)), weight, first_of_jet + 2 * n + component});
      }
    }
  }
  return terms;
}

Pattern make_pattern(int degree) {
  Pattern pattern{std::vector<int>(monomial_count(degree) + 1), {}, a1_terms(degree)};
  std::vector<PatternTerm>& terms = pattern.terms;
  std::ranges::copy(a0_terms(degree), std::back_inserter(terms));
  const auto place = [](const PatternTerm& term) { return std::pair{term.row, term.column}; };
  std::ranges::stable_sort(terms, {}, place);
  for (int n = 0; n < static_cast<int>(terms.size()); ++n) {
    if (n > 0 && place(terms[n]) == place(terms[n - 1])) continue;
    pattern.term_start.push_back(n);
    ++pattern.row_start[terms[n].row + 1];
  }
  pattern.term_start.push_back(static_cast<int>(terms.size()));
  std::partial_sum(pattern.row_start.begin(), pattern.row_start.end(), pattern.row_start.begin());
  return pattern;
}

}  // namespace gyropush::detail
