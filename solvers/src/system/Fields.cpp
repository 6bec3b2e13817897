#include "Fields.hpp"

#include "thresholds.hpp"

#include <map>
#include <numeric>

namespace dqi::detail {
namespace {

/// The rows of one field's equations that involve the same fields.
struct RowGroup {
  double count;
  /// For each field that they involve, its number and the mean of log2 of their sizes in it.
  std::vector<std::pair<Index, double>> logs;
};

/// The groups, by their own field and the fields that they involve.
auto grouped(const Fields& fields, const MatrixXd& row_sizes) {
  std::map<std::pair<Index, std::vector<Index>>, RowGroup> groups;
  std::pair<Index, std::vector<Index>> own;
  auto found = groups.end();
  for (Index i = 0; i < row_sizes.rows(); ++i) {
    std::vector<Index>& involved = own.second;
    own.first = fields.holding(i);
    involved.clear();
    for (Index g = 0; g < fields.count(); ++g) {
      if (row_sizes(i, g) > 0) involved.push_back(g);
    }
    if (involved.empty()) continue;
    if (found == groups.end() || found->first != own) found = groups.try_emplace(own).first;
    RowGroup& group = found->second;
    group.logs.resize(involved.size());
    for (std::size_t k = 0; k < involved.size(); ++k)
      group.logs[k] = {involved[k], group.logs[k].second + std::ilogb(row_sizes(i, involved[k]))};
    ++group.count;
  }
  for (auto& [key, group] : groups) {
    for (auto& entry : group.logs) entry.second /= group.count;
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
  const auto groups = grouped(fields, row_sizes);
  std::vector<double> exponents(count);
  // Entry (f, g) is how much of the weight of field f's rows lies in field g.
  MatrixXd shares(count, count);
  for (int sweep = 0; sweep < 2 * balancing_sweeps; ++sweep) {
    std::vector<double> excess(count);
    std::vector<double> entries(count);
    std::fill_n(shares.data(), shares.size(), 0);
    for (const auto& [key, group] : groups) {
      double mean = 0;
      double total = 0;
      for (const auto& [g, log] : group.logs)
        mean += (log + exponents[g]) / static_cast<double>(group.logs.size());
      for (const auto& [g, log] : group.logs) total += std::exp2(log + exponents[g] - mean);
      for (const auto& [g, log] : group.logs) {
        excess[g] += log + exponents[g] - mean;
        ++entries[g];
        shares(key.first, g) += std::exp2(log + exponents[g] - mean) * group.count / total;
      }
    }
    for (Index g = 0; g < count; ++g) {
      const double held = std::accumulate(&shares(0, g), &shares(0, g) + count, 0.0) /
                          static_cast<double>(fields.size(g));
      if (entries[g] > 0)
        exponents[g] -= sweep < balancing_sweeps ? excess[g] / entries[g]
                        : held > 0               ? std::log2(held)
                                                 : 0;
    }
  }
  const double mean =
      std::accumulate(exponents.begin(), exponents.end(), 0.0) / static_cast<double>(count);
  const VectorXd units = tabulated(count, [&](Index f) {
    return std::exp2(
        std::clamp(std::round(exponents[f] - mean), -widest_exponent, widest_exponent));
  });
  for (Index f = 0; f < count; ++f) {
    for (Index g = 0; g < count; ++g)
      shares(f, g) *= f == g ? 0 : units[f] / units[g] / static_cast<double>(fields.size(f));
  }
  return {units, shares};
}

template <class S>
bool is_hermitian(const NodePtr<S>& matrix, const Fields& fields, VectorXd scales) {
  if (scales.size() == 0) scales = scales_for(row_sizes(*matrix));
  // Unscaled, the large rows of fine cells would hide all the others.
  const VectorXd roots = tabulated(scales.size(), [&](Index i) { return std::sqrt(scales[i]); });
  const Vector<S> x = weighted(signed_probe<S>(matrix->cols(), 1), roots);
  const Vector<S> y = weighted(signed_probe<S>(matrix->cols(), 2), roots);
  // Entry (f, g) is x' A y less the conjugate of y' A x, for x in field f and y in field g.
  const Index count = fields.count();
  std::vector<S> misfits(count * count);
  std::vector<double> sizes(count * count);
  for (Index g = 0; g < count; ++g) {
    const Vector<S> of_y = times(matrix, fields.only(g, y));
    const Vector<S> of_x = times(matrix, fields.only(g, x));
    for (Index f = 0; f < count; ++f) {
      misfits[f * count + g] += dot(fields.only(f, x), of_y);
      misfits[g * count + f] -= dot(of_x, fields.only(f, y));
      sizes[f * count + g] = norm(weighted(fields.only(f, of_x), roots));
    }
  }
  for (Index k = 0; k < count * count; ++k) {
    if (!(std::abs(misfits[k]) <= product_rounding * sizes[k])) return false;
  }
  return true;
}

template <class S>
bool frees_constant(const NodePtr<S>& matrix, const VectorXd& constant, const VectorXd& sizes,
                    double rounding, Range rows) {
  const Vector<S> image = times(matrix, widened<S>(constant));
  for (Index i = rows.first; i < std::min(rows.last, image.size()); ++i) {
    if (!(std::abs(image[i]) <= rounding * sizes[i])) return false;
  }
  return true;
}

DQI_FOR_SOLVER_FUNCTION(frees_constant);
DQI_FOR_SOLVER_FUNCTION(is_hermitian);

}  // namespace dqi::detail
