#include "Fields.hpp"

#include "thresholds.hpp"

#include <map>

namespace dqi::detail {
namespace {

using Eigen::ArrayXd;
using Eigen::ArrayXXd;

/// The rows of one field's equations that involve the same fields.
struct RowGroups {
  /// The mean of log2 of their sizes in each field; minus infinity where they have none.
  ArrayXXd logs;
  ArrayXd counts;
  std::vector<Index> fields;
};

RowGroups grouped(const Fields& fields, const MatrixXd& row_sizes) {
  std::map<std::pair<Index, std::vector<bool>>, std::pair<ArrayXd, double>> sums;
  std::vector<bool> pattern(fields.count());
  for (Index f = 0; f < fields.count(); ++f) {
    std::pair<ArrayXd, double>* group = nullptr;
    for (Index i = fields.first(f); i < fields.first(f + 1); ++i) {
      for (Index g = 0; g < fields.count(); ++g) {
        if (pattern[g] != (row_sizes(i, g) > 0)) group = nullptr;
        pattern[g] = row_sizes(i, g) > 0;
      }
      if (std::count(pattern.begin(), pattern.end(), true) == 0) continue;
      if (!group)
        group = &sums.try_emplace({f, pattern}, ArrayXd::Zero(fields.count()), 0).first->second;
      for (Index g = 0; g < fields.count(); ++g)
        group->first[g] += pattern[g] ? std::ilogb(row_sizes(i, g)) : -HUGE_VAL;
      ++group->second;
    }
  }
  RowGroups groups{ArrayXXd(sums.size(), fields.count()), ArrayXd(sums.size()), {}};
  for (const auto& [key, sum] : sums) {
    groups.logs.row(length(groups.fields)) = sum.first / sum.second;
    groups.counts[length(groups.fields)] = sum.second;
    groups.fields.push_back(key.first);
  }
  return groups;
}

}  // namespace

template <class S>
VectorXd Fields::sizes_in(const DenseView<S>& x) const {
  return tabulated(count(), [&](Index f) {
    return largest(tabulated(x.cols, [&](Index j) {
      return largest(Span<S>{x.data + j * x.stride + first(f), size(f)});
    }));
  });
}

template VectorXd Fields::sizes_in(const DenseView<double>&) const;
template VectorXd Fields::sizes_in(const DenseView<Complex>&) const;

double Fields::largest_ratio(const VectorXd& sizes, const VectorXd& given) {
  if (!is_finite(largest(sizes))) return NAN;
  return largest(
      tabulated(sizes.size(), [&](Index f) { return given[f] > 0 ? sizes[f] / given[f] : 0; }));
}

VectorXd Fields::spread(const VectorXd& values) const {
  VectorXd entries = fresh<double>(starts_.back());
  for (Index f = 0; f < count(); ++f) std::fill_n(entries.data() + first(f), size(f), values[f]);
  return entries;
}

// Least squares in the logarithms (Curtis and Reid, J. Inst. Math. Appl. 10, 1972) give a start
// that does not depend on the units. Sinkhorn's iteration then takes out the weight that this gives
// to tiny entries, and weakens a coupling that runs one way, so that no pivot is taken from it.
Balance balanced(const Fields& fields, const MatrixXd& row_sizes) {
  const Index count = fields.count();
  const RowGroups groups = grouped(fields, row_sizes);
  const ArrayXXd present = groups.logs.isFinite().cast<double>();
  const ArrayXXd logs = groups.logs.isFinite().select(groups.logs, 0);
  const ArrayXd entries = present.colwise().sum().max(1);
  ArrayXd exponents = ArrayXd::Zero(count);
  ArrayXXd shares;
  for (int sweep = 0; sweep < 2 * balancing_sweeps; ++sweep) {
    ArrayXXd scaled = present * (logs.rowwise() + exponents.transpose());
    scaled = present * (scaled.colwise() - scaled.rowwise().sum() / present.rowwise().sum());
    if (sweep < balancing_sweeps) {
      exponents -= scaled.colwise().sum().transpose() / entries;
      continue;
    }
    shares = present * (std::log(2) * scaled).exp();
    shares.colwise() *= groups.counts / shares.rowwise().sum();
    for (Index f = 0; f < count; ++f) {
      const double held = shares.col(f).sum() / static_cast<double>(fields.size(f));
      if (held > 0) exponents[f] -= std::log2(held);
    }
  }
  exponents = (exponents - exponents.mean()).round().max(-widest_exponent).min(widest_exponent);
  Balance balance{exponents.unaryExpr([](double e) { return std::exp2(e); }),
                  MatrixXd::Zero(count, count)};
  for (Index k = 0; k < shares.rows(); ++k) {
    const Index f = groups.fields[k];
    balance.reach.row(f).array() += shares.row(k) / balance.units.transpose().array() *
                                    balance.units[f] / static_cast<double>(fields.size(f));
  }
  balance.reach.diagonal().setZero();
  return balance;
}

template <class S>
bool is_hermitian(const NodePtr<S>& matrix, const Fields& fields) {
  const Vector<S> x = (probe(matrix->cols(), 1).array() - 1).template cast<S>();
  const Vector<S> y = (probe(matrix->cols(), 2).array() - 1).template cast<S>();
  // Entry (f, g) is u' A v, for u in field f and v in field g.
  MatrixXd sizes(fields.count(), fields.count());
  const auto products = [&](const Vector<S>& u, const Vector<S>& v) {
    Dense<S> all(fields.count(), fields.count());
    for (Index g = 0; g < fields.count(); ++g) {
      const Vector<S> image = times(matrix, fields.only(g, v));
      for (Index f = 0; f < fields.count(); ++f) {
        all(f, g) = fields.only(f, u).dot(image);
        sizes(f, g) = image.segment(fields.first(f), fields.size(f)).stableNorm();
      }
    }
    return all;
  };
  const Dense<S> forward = products(x, y);
  const Dense<S> backward = products(y, x).adjoint();
  return ((forward - backward).array().abs() <= product_rounding * sizes.array()).all();
}

template bool is_hermitian(const NodePtr<double>&, const Fields&);
template bool is_hermitian(const NodePtr<Complex>&, const Fields&);

}  // namespace dqi::detail
