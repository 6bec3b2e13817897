#pragma once

#include <dqi/assembly/detail/RuleBasis.hpp>
#include <dqi/assembly/detail/SampleOperators.hpp>
#include <dqi/assembly/detail/Streaming.hpp>
#include <dqi/operators/detail/RuleNode.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <boost/multiprecision/cpp_int.hpp>

namespace dqi {

/// Exact fractions of any size.
using Rational = boost::multiprecision::number<boost::multiprecision::cpp_rational_backend,
                                               boost::multiprecision::et_off>;

namespace detail {

/// Compiles the classes behind a line's operators for a scalar or, after `extern`, says that they
/// are.
#define DQI_FOR_SAMPLING_CLASSES(linkage, S) \
  linkage template class Mesh<S>;            \
  linkage template class Basis<S>;           \
  linkage template class RuleBasis<S>;       \
  linkage template class Sites<S>;           \
  linkage template class Sampling<S>;        \
  linkage template class SampleOperators<S>; \
  linkage template class Streaming<S>

extern template class Runs<Rational>;
extern template class RunsBuilder<Rational>;
extern template class Node<Rational>;
extern template class RuleNode<Rational>;
DQI_FOR_SAMPLING_CLASSES(extern, Rational);

/// A matrix of fractions on a lattice whose step is 1, to be scaled and rounded for any other.
class ExactMatrix {
 public:
  explicit ExactMatrix(Runs<Rational> entries) : entries_(std::move(entries)) {
    for_each_distinct_row([&](const Run<Rational>& run, Index row) {
      run.for_each_piece(row, [&](Index, const Rational& entry, Index) {
        approximations_.push_back(static_cast<long double>(entry));
      });
    });
  }

  /// The nearest S to each entry times `scale`. The stencil in the middle row is repeated `extra`
  /// more times, for a lattice of so many more cells.
  template <class S>
  Runs<S> rounded(const Rational& scale, Index extra = 0) const {
    const auto rough_scale = static_cast<long double>(scale);
    const long double* approximation = approximations_.data();
    const Index middle = entries_.rows() / 2;
    RunsBuilder<S> result(entries_.cols() + extra);
    std::vector<Piece<S>> pieces;
    for_each_distinct_row([&](const Run<Rational>& run, Index row) {
      pieces.clear();
      run.for_each_piece(row, [&](Index column, const Rational& entry, Index count) {
        const bool wraps = std::abs(column - row) > middle;
        pieces.push_back({column + ((row > middle) != wraps ? extra : 0),
                          nearest<S>(entry, scale, *approximation++ * rough_scale), count});
      });
      if (!run.is_stencil()) return result.add_row(pieces);
      result.add_shifted_rows(run.count + (row <= middle && middle < run.end() ? extra : 0),
                              pieces);
    });
    return result.finish();
  }

 private:
  template <class Visit>
  void for_each_distinct_row(const Visit& visit) const {
    for (const Run<Rational>& run : entries_.runs()) {
      for (Index row = run.first; row < (run.is_stencil() ? run.first + 1 : run.end()); ++row)
        visit(run, row);
    }
  }

  /// A product of fractions takes microseconds. The approximate one has had three roundings, and
  /// serves unless they could have changed which S is nearest.
  template <class S>
  static S nearest(const Rational& entry, const Rational& scale, long double approximate) {
    if constexpr (std::is_floating_point_v<S>) {
      const long double doubt = 4 * epsilon<long double>() * approximate;
      const auto value = static_cast<S>(approximate - doubt);
      if (std::isnormal(value) && value == static_cast<S>(approximate + doubt)) return value;
    }
    S value = static_cast<S>(entry * scale);
    if constexpr (!is_exact<S>) {
      if (!is_finite(value) || magnitude(value) < S(std::numeric_limits<S>::min())) {
        fail("with cells of this width the operator's entries ",
             is_finite(value) ? "underflow" : "overflow", " the scalar type; rescale the interval");
      }
    }
    return value;
  }

  Runs<Rational> entries_;
  std::vector<long double> approximations_;
};

/// A lattice in fractions whose step is 1, and the matrices that have been found on it.
struct ExactLattice {
  /// The one with these numbers, for the life of the process.
  static const ExactLattice& shared(int degree, Index cells, bool periodic, Spacing spacing,
                                    int grading);

  ExactLattice(int degree, Index cells, bool periodic, Spacing spacing, int grading);

  Sampling<Rational> sampling;
  Memo<std::pair<int, int>, ExactMatrix> matrices;
};

}  // namespace detail
}  // namespace dqi
