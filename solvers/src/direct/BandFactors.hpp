#pragma once

#include "../types.hpp"

#include <vector>

namespace dqi::detail {

/// a * b, without the care for infinities that makes a complex product a call, and keeps it out of
/// SIMD.
template <class S>
S plain_product(const S& a, const S& b) {
  if constexpr (is_complex<S>) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
  } else {
    return a * b;
  }
}

/// LAPACK's factors of a band, as P A = L D U with unit triangles kept row by row, without the
/// zeros at the rows' ends.
///
/// On a narrow band LAPACK's own substitution spends most of its time in calls of the BLAS, and in
/// the zeros that a few wide rows at the ends bring to all the others.
template <class S>
class BandFactors {
 public:
  /// From gbtrf's factors of diag(scales) A.
  BandFactors(std::shared_ptr<S> band, Index below, Index above, const std::vector<int>& pivots,
              const VectorXd& scales);
  /// From pbtrf's lower factor of sign * A.
  BandFactors(const S* band, Index size, Index below, double sign);

  Index size() const { return reciprocals_.size(); }
  /// x = A^-1 b for interleaved vectors. The arrays are apart.
  void solve(const S* b, S* x, Index width) const;
  /// Overwrites b too.
  void solve_transposed(S* b, S* x) const;

 private:
  /// Row i has the entries from starts[i] to starts[i + 1], by increasing column. They end or begin
  /// beside the diagonal.
  struct Triangle {
    std::shared_ptr<S> values;
    std::vector<Index> starts{0};

    Span<S> row(Index i) const { return {values.get() + starts[i], starts[i + 1] - starts[i]}; }
    void add_row(const S* first, const S* last);
  };

  Index source(Index row) const { return sources_.empty() ? row : sources_[row]; }
  void solve_one(const S* b, S* x) const;

  Triangle lower_;
  Triangle upper_;
  Vector<S> reciprocals_;
  std::vector<int> sources_;  // P
};

}  // namespace dqi::detail
