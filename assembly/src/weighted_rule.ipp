// Weighted quadrature (Calabro, Sangalli and Tani, Comput. Methods Appl. Mech. Engrg. 316, 2017).
// Each test function has weights of its own, so that a few points a cell serve at any degree.
//
// Derivative k of a test function is a combination of B-splines of degree d - k. Each of those gets
// the least weights, in the norm of its own reciprocal, that integrate it exactly against all
// splines with double knots: of degree d for k = 0, and of degree d - k + 1 otherwise. Those hold
// two successive derivatives of the unknown. Differencing the weights afterwards keeps the sum of
// the test functions' derivatives 0, so a flux conserves what it carries.

#pragma once

#include <dqi/assembly/detail/Forms.hpp>
#include <dqi/assembly/detail/LineRule.hpp>

#include <Eigen/Core>

namespace dqi::detail {

/// Splines with double knots have two degrees of freedom a cell, and up to d more on a support.
inline constexpr int sparse_count = 3;
/// Weights whose magnitudes add up to more than this many times their sum would magnify the error
/// in a coefficient. They stay near 1 on gentle grids, and reach 1e10 beside a jump in the spacing.
inline constexpr double most_cancellation = 4;

template <class S>
class WeightFinder {
 public:
  using Table = typename RuleBasis<S>::Table;

  WeightFinder(const RuleBasis<S>& sparse, int order)
      : sparse_(sparse),
        gauss_(sparse.basis()),
        mesh_(sparse.basis().mesh()),
        degree_(sparse.basis().lowered(order).degree()),
        space_degree_(degree_ + std::min(order, 1)),
        tests_(sparse.splines(degree_)),
        space_(sparse.splines(space_degree_, 2)),
        exact_tests_(gauss_.splines(degree_)),
        exact_space_(gauss_.splines(space_degree_, 2)) {}

  /// Each weight over that of its point. Cells where they cancel get more points in `counts`.
  Table find(std::vector<int>& counts) const {
    Table found = tests_;
    Column ratios;
    bool cancels = false;
    for (Index j = 0; j < mesh_.cells() + (mesh_.periodic() ? 0 : degree_); ++j) {
      const Range support =
          mesh_.periodic() ? Range{j - degree_, j + 1}
                           : Range{std::max<Index>(j - degree_, 0), std::min(j + 1, mesh_.cells())};
      if (j == 0 || !is_shift_of_previous(j)) ratios = solve(j, support, cancels);
      if (ratios.size() == 0) continue;
      const S* ratio = ratios.data();
      for (Index cell = support.first; cell < support.last; ++cell) {
        S* value = &found.values[sparse_.offset(found, wrapped(cell)) + j - cell];
        for (Index k = 0; k < count_on(cell); ++k) value[k * found.width] = *ratio++;
        // Twice as many points beyond the two that the splines need are often enough.
        if (cancels)
          counts[wrapped(cell)] = std::min(2 * static_cast<int>(count_on(cell)) - 2, gauss_count());
      }
    }
    return found;
  }

 private:
  using Matrix = Eigen::Matrix<S, Eigen::Dynamic, Eigen::Dynamic>;
  using Column = Eigen::Matrix<S, Eigen::Dynamic, 1>;

  Index wrapped(Index cell) const { return cell < 0 ? cell + mesh_.cells() : cell; }
  int gauss_count() const { return sparse_.basis().degree() + 2; }
  Index count_on(Index cell) const { return length(sparse_.rule_on(wrapped(cell)).nodes); }

  bool is_shift_of_previous(Index j) const {
    if (!mesh_.periodic() && (j <= degree_ || j >= mesh_.cells())) return false;
    for (Index cell = j - degree_ - 1; cell < j; ++cell) {
      if (mesh_.span(cell, cell + 1) != mesh_.span(j, j + 1) || count_on(cell) != count_on(j))
        return false;
    }
    return true;
  }

  /// A row for each point of B_j's support: the space's splines times the root of B_j's share of
  /// the integral there. Also those roots, and B_j itself.
  std::tuple<Matrix, Column, Column> sampled(const RuleBasis<S>& rule, const Table& tests,
                                             const Table& space, Index j, Range support) const {
    Index points = 0;
    for (Index cell = support.first; cell < support.last; ++cell)
      points += length(rule.rule_on(wrapped(cell)).nodes);
    Matrix rows = Matrix::Zero(points, 2 * (support.last - support.first - 1) + space.width);
    Column roots(points);
    Column values(points);
    Index p = 0;
    for (Index cell = support.first; cell < support.last; ++cell) {
      const S share = mesh_.span(cell, cell + 1) / mesh_.span(support.first, support.last);
      const S* test = &tests.values[rule.offset(tests, wrapped(cell)) + j - cell];
      const S* splines = &space.values[rule.offset(space, wrapped(cell))];
      const std::vector<S>& weights = rule.rule_on(wrapped(cell)).weights;
      for (Index k = 0; k < length(weights); ++k, ++p) {
        values[p] = test[k * tests.width];
        roots[p] = std::sqrt(values[p] * weights[k] * share);
        for (Index i = 0; i < space.width; ++i)
          rows(p, 2 * (cell - support.first) + i) = roots[p] * *splines++;
      }
    }
    return {std::move(rows), std::move(roots), std::move(values)};
  }

  /// B_j's entries of the table. Empty if its support has all the Gauss points, and so needs none.
  Column solve(Index j, Range support, bool& cancels) const {
    auto [rows, roots, values] = sampled(sparse_, tests_, space_, j, support);
    if (rows.rows() == (support.last - support.first) * gauss_count()) return {};
    const auto [exact_rows, exact_roots, unused] =
        sampled(gauss_, exact_tests_, exact_space_, j, support);
    // Gram-Schmidt, done twice, makes the conditions orthonormal, and the least weights are then
    // their sum. Eigen's QR would take five times as long to compile as the rest of this file.
    Column integrals(rows.cols());
    Column least = Column::Zero(roots.size());
    for (Index k = 0; k < rows.cols(); ++k) {
      integrals[k] = exact_rows.col(k).dot(exact_roots);
      for (Index step = 0; step < 2 * k; ++step) {
        const S overlap = rows.col(step % k).dot(rows.col(k));
        rows.col(k) -= overlap * rows.col(step % k);
        integrals[k] -= overlap * integrals[step % k];
      }
      const S norm = rows.col(k).norm();
      rows.col(k) /= norm;
      integrals[k] /= norm;
      least += integrals[k] * rows.col(k);
    }
    const S magnitudes = least.cwiseAbs().dot(roots);
    cancels = !(magnitudes <= S(most_cancellation) * exact_roots.squaredNorm());
    return least.array() / roots.array() * values.array();
  }

  const RuleBasis<S>& sparse_;
  RuleBasis<S> gauss_;
  const Mesh<S>& mesh_;
  int degree_;
  int space_degree_;
  /// At the sparse points, and at the Gauss points, which give the true integrals.
  Table tests_;
  Table space_;
  Table exact_tests_;
  Table exact_space_;
};

template <class S>
class WeightedRule final : public LineRule<S> {
 public:
  using Table = typename RuleBasis<S>::Table;

  WeightedRule(const Sampling<S>& sampling, RuleBasis<S> splines, std::array<Table, 2> first)
      : LineRule<S>(sampling, std::move(splines)), first_(std::move(first)) {}

  bool is_symmetric() const override { return false; }

 private:
  Table test_table(int order) const override {
    std::vector<int> unused(this->sampling().mesh().cells());
    return this->splines().differentiated(
        order < 2 ? first_.at(order) : WeightFinder<S>(this->splines(), order).find(unused));
  }

  bool integrates_exactly(int test_order, int trial_order) const override {
    return trial_order >= test_order - 1 && trial_order <= std::max(test_order, 1);
  }

  /// The weights of orders 0 and 1, which decided where the points lie.
  std::array<Table, 2> first_;
};

template <class S>
std::shared_ptr<const SampledAxis<S>> weighted_axis(const Sampling<S>& sampling) {
  return sampling.shared_rule(1, [&] {
    check_entry_count(sampling.mesh().cells() * sparse_count * (sampling.degree() + 1), sizeof(S));
    std::vector<int> counts(sampling.mesh().cells(), sparse_count);
    if (!sampling.mesh().periodic()) counts.front() = counts.back() = sampling.degree() + 2;
    for (;;) {
      const RuleBasis<S> splines(sampling.basis(), counts);
      const std::vector<int> tried = counts;
      std::array tables{WeightFinder<S>(splines, 0).find(counts),
                        WeightFinder<S>(splines, 1).find(counts)};
      if (counts == tried)
        return std::make_shared<WeightedRule<S>>(sampling, splines, std::move(tables));
    }
  });
}

}  // namespace dqi::detail
