#pragma once

#include <dqi/assembly/detail/SampleOperators.hpp>
#include <dqi/assembly/detail/Streaming.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <boost/multiprecision/cpp_int.hpp>

namespace dqi {

/// Exact fractions of any size.
using Rational = boost::multiprecision::number<boost::multiprecision::cpp_rational_backend,
                                               boost::multiprecision::et_off>;

namespace detail {

extern template class Runs<Rational>;
extern template class RunsBuilder<Rational>;
extern template class Node<Rational>;
extern template class Mesh<Rational>;
extern template class Basis<Rational>;
extern template class Sites<Rational>;
extern template class Sampling<Rational>;
extern template class SampleOperators<Rational>;
extern template class Streaming<Rational>;

/// The nearest S to each entry times `scale`.
template <class S>
Runs<S> rounded(const Runs<Rational>& exact, const Rational& scale) {
  const auto nearest = [&](const Rational& entry) {
    S value = static_cast<S>(entry * scale);
    if constexpr (!is_exact<S>) {
      if (!is_finite(value) || magnitude(value) < S(std::numeric_limits<S>::min())) {
        fail("with cells of this width the operator's entries ",
             is_finite(value) ? "underflow" : "overflow", " the scalar type; rescale the interval");
      }
    }
    return value;
  };
  RunsBuilder<S> result(exact.cols());
  std::vector<Piece<S>> pieces;
  while (result.rows() < exact.rows()) {
    const Run<Rational>& run = exact.run_at(result.rows());
    pieces.clear();
    run.for_each_piece(result.rows(), [&](Index column, const Rational& entry, Index count) {
      pieces.push_back({column, nearest(entry), count});
    });
    if (run.is_stencil()) {
      result.add_shifted_rows(run.count, pieces);
    } else {
      result.add_row(pieces);
    }
  }
  return result.finish();
}

}  // namespace detail
}  // namespace dqi
