#include "AxisModes.hpp"

#include "../lapack.hpp"
#include "../threads.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

/// Equal in each row, up to what rounding the knots of a fine grid leaves. A solve's refinement
/// makes up for the rest.
template <class S>
bool agree(const Dense<S>& a, const Dense<S>& b) {
  return ((a - b).cwiseAbs().rowwise().sum().array() <=
          mirror_rounding * a.cwiseAbs().rowwise().sum().array())
      .all();
}

/// The sums of mirrored columns, the middle column, and the differences.
template <class S, class Matrix>
Dense<S> folded(const Matrix& x) {
  const Index n = x.cols();
  const Index even = (n + 1) / 2;
  Dense<S> halves(x.rows(), n);
  for (Index j = 0; j < n / 2; ++j) {
    halves.col(j) = x.col(j) + x.col(n - 1 - j);
    halves.col(even + j) = x.col(j) - x.col(n - 1 - j);
  }
  if (n % 2 == 1) halves.col(n / 2) = x.col(n / 2);
  return halves;
}

/// The transpose of that.
template <class S, class Matrix>
void unfold(const Dense<S>& halves, Matrix& x) {
  const Index n = x.cols();
  const Index even = (n + 1) / 2;
  for (Index j = 0; j < n / 2; ++j) {
    x.col(j) = halves.col(j) + halves.col(even + j);
    x.col(n - 1 - j) = halves.col(j) - halves.col(even + j);
  }
  if (n % 2 == 1) x.col(n / 2) = halves.col(n / 2);
}

}  // namespace

template <class S>
AxisModes<S>::AxisModes(const Dense<S>& a, const Dense<S>& b) {
  const Index n = a.rows();
  if (n > 1 && agree<S>(a, a.reverse()) && agree<S>(b, b.reverse())) {
    const Dense<S> split_a = folded<S>(Dense<S>(folded<S>(a).transpose())).transpose();
    const Dense<S> split_b = folded<S>(Dense<S>(folded<S>(b).transpose())).transpose();
    parts_.resize(2);
    in_parallel(2, n * n * n, [&](Index odd) {
      const Index first = odd * (n + 1) / 2;
      const Index count = (n + 1 - odd) / 2;
      parts_[odd] = decompose(split_a.block(first, first, count, count),
                              split_b.block(first, first, count, count));
    });
  } else {
    const SerialBlas serial;
    parts_.push_back(decompose(a, b));
  }
  for (const Part& part : parts_) {
    condition_ = std::max(condition_, part.condition);
    mass_condition_ = std::max(mass_condition_, part.mass_condition);
    values_.conservativeResize(values_.size() + part.values.size());
    values_.tail(part.values.size()) = part.values;
  }
}

template <class S>
typename AxisModes<S>::Part AxisModes<S>::decompose(Dense<S> a, Dense<S> b) {
  if constexpr (!is_complex<S>) {
    if (agree<S>(a, a.transpose()) && agree<S>(b, b.transpose())) {
      if (const auto modes = symmetric_eigensystem(a, b)) {
        // V V' is the inverse of B.
        const double mass_condition =
            modes->vectors.rowwise().squaredNorm().cwiseProduct(b.diagonal()).maxCoeff();
        return {modes->vectors.transpose(), modes->vectors, modes->values, 1, mass_condition};
      }
    }
  }
  const Index n = a.rows();
  // On a graded grid B's rows differ in size, which is no sign of ill-conditioning.
  const VectorXd scales = scales_for(b.cwiseAbs().rowwise().sum());
  a = scales.asDiagonal() * a;
  b = scales.asDiagonal() * b;
  if (!dense_solve(b, a)) return {};
  const auto modes = eigensystem(std::move(a), true);
  if (!modes) return {};
  const Dense<S> mass_times = b * modes->vectors;
  Dense<S> analysis = Dense<S>::Identity(n, n);
  if (!dense_solve(mass_times, analysis) || !analysis.allFinite()) return {};
  // The vectors have length 1, so this is the condition of the worst eigenvalue.
  const double condition = analysis.rowwise().norm().maxCoeff();
  return {analysis * scales.asDiagonal(), modes->vectors, modes->values, condition};
}

template <class S>
VectorXcd AxisModes<S>::vector(Index mode) const {
  const Index n = values_.size();
  const auto column = [&](Index k) {
    Vector<S> unit = Vector<S>::Unit(n, k);
    Vector<S> line(n);
    synthesise({unit.data(), n, 1}, Lines(line.data(), 1, n, Eigen::OuterStride<>(1)), false);
    return VectorXcd(line.template cast<Complex>());
  };
  if (is_complex<S> || values_[mode].imag() == 0) return column(mode);
  const bool upper = values_[mode].imag() > 0;
  const Index first = upper ? mode : mode - 1;
  return column(first) + Complex(0, upper ? 1 : -1) * column(first + 1);
}

template <class S>
void AxisModes<S>::analyse(const Lines& lines, Amplitudes amplitudes, bool transposed) const {
  const auto multiply = [&](const Eigen::Ref<const Dense<S>>& from) {
    Index first = 0;
    for (const Part& part : parts_) {
      const Index count = part.values.size();
      const auto source = from.middleCols(first, count).transpose();
      if (transposed) {
        amplitudes.middleRows(first, count).noalias() = part.synthesis.transpose() * source;
      } else {
        amplitudes.middleRows(first, count).noalias() = part.analysis * source;
      }
      first += count;
    }
  };
  parts_.size() == 1 ? multiply(lines) : multiply(folded<S>(lines));
}

template <class S>
void AxisModes<S>::synthesise(const Amplitudes& amplitudes, Lines lines, bool transposed) const {
  Dense<S> halves(lines.rows(), lines.cols());
  Index first = 0;
  for (const Part& part : parts_) {
    const Index count = part.values.size();
    const auto source = amplitudes.middleRows(first, count).transpose();
    if (transposed) {
      halves.middleCols(first, count).noalias() = source * part.analysis;
    } else {
      halves.middleCols(first, count).noalias() = source * part.synthesis.transpose();
    }
    first += count;
  }
  if (parts_.size() == 1) {
    lines = halves;
  } else {
    unfold<S>(halves, lines);
  }
}

DQI_FOR_SOLVER_SCALARS(AxisModes);

}  // namespace dqi::detail
