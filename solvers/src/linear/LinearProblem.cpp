#include "LinearProblem.hpp"

#include "../lapack.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

/// At each site, the differences of u that a collocated operator's truncation error is made of, as
/// a fraction of what they can be at most. Infinite if the grid is too small or is not known.
template <class S>
VectorXd roughness(const Space& space, const Vector<S>& u) {
  VectorXd sum = VectorXd::Zero(u.size());
  Index stride = 1;
  for (const SiteAxis& axis : space.axes()) {
    const Index order = axis.degree / 2 * 2 + 2;
    if (axis.degree == 0 || axis.size < order + 3) return VectorXd::Constant(u.size(), HUGE_VAL);
    std::vector<double> weights{std::pow(0.5, order)};
    for (Index k = 0; k < order; ++k) {
      weights.push_back(-weights.back() * static_cast<double>(order - k) /
                        static_cast<double>(k + 1));
    }
    for (Index i = 0; i < u.size(); ++i) {
      const Index position = i / stride % axis.size;
      // An end site can lie half a step from the next.
      const Index first = axis.periodic
                              ? position - order / 2 + axis.size
                              : std::clamp<Index>(position - order / 2, 1, axis.size - 2 - order);
      S difference(0);
      for (Index k = 0; k <= order; ++k)
        difference += weights[k] * u[i + ((first + k) % axis.size - position) * stride];
      sum[i] += std::abs(difference);
    }
    stride *= axis.size;
  }
  return sum;
}

}  // namespace

template <class S>
LinearProblem<S>::LinearProblem(typename System<S>::Ptr given, const SolverOptions& options,
                                Check check)
    : inverse_(std::move(given), S(0), S(1), options, check) {
  const std::vector<Index>& borders = system().borders();
  if (borders.empty() || inverse_.is_singular()) return;
  const Index n = system().size();
  const Index sites = n / system().space().components();
  const Index count = length(borders);
  const NodePtr<S> equations = Node<S>::product(system().whole_test(), system().op())->transposed();
  columns_ = Dense<S>::Zero(n, count);
  implied_.resize(n, count);
  Dense<S> effect(count, count);
  for (Index k = 0; k < count; ++k) {
    const Vector<S> unit = Vector<S>::Unit(n, borders[k]);
    implied_.col(k) = inverse_.solve_transposed(times(equations, unit));
    if (system().is_weak()) {
      columns_.col(k) =
          times(system().whole_test(), times(system().rows()->transposed(), unit).conjugate());
    } else {
      columns_.col(k).segment(borders[k] / sites * sites, sites).setOnes();
    }
  }
  for (Index k = 0; k < count; ++k) effect.row(k) = columns_.row(borders[k]);
  for (const Index i : system().replaced()) columns_.row(i).setZero();
  effect -= implied_.transpose() * columns_;
  to_multipliers_ = Dense<S>::Identity(count, count);
  if (!dense_solve(effect, to_multipliers_)) {
    fail(
        "the problem is singular: it has a condition to spare, but no free constant for it to fix");
  }
}

template <class S>
typename LinearProblem<S>::RightSide LinearProblem<S>::right_side(Span<S> f, Span<S> values) const {
  check_length(f.size, system().size(), "entries in the right side");
  RightSide b{fresh<S>(f.size), Vector<S>(length(system().borders()))};
  if (system().is_weak()) {
    system().whole_test()->apply({f.data, b.values.data()});
  } else {
    std::copy(f.begin(), f.end(), b.values.data());
  }
  for (Index k = 0; k < b.displaced.size(); ++k) b.displaced[k] = b.values[system().borders()[k]];
  system().place(values, b.values);
  return b;
}

template <class S>
Vector<S> LinearProblem<S>::solve_bordered(RightSide b, Vector<S>& multipliers,
                                           SolveReport* report) const {
  if (b.displaced.size() > 0) {
    multipliers = to_multipliers_ * (b.displaced - implied_.transpose() * b.values);
    b.values.noalias() -= columns_ * multipliers;
  }
  SolveReport own;
  const auto& observer = inverse_.options().observer;
  if (!report && observer) report = &own;
  Vector<S> u = inverse_.solve(std::move(b.values), report);
  if (report) report->mismatch = largest(multipliers);
  if (observer) observer(*report);
  return u;
}

template <class S>
Vector<S> LinearProblem<S>::solve_projected(Span<S> f, Span<S> values) const {
  Vector<S> multipliers;
  return solve_bordered(right_side(f, values), multipliers, nullptr);
}

template <class S>
Vector<S> LinearProblem<S>::solve(Span<S> f, Span<S> values, SolveReport* report) const {
  RightSide b = right_side(f, values);
  if (!is_finite(largest(b.values) + largest(b.displaced))) {
    if (!system().is_weak()) check_finite(span_of(b.values), "the right side");
    check_finite(f, "the right side");
  }
  const RightSide data = b.displaced.size() > 0 ? b : RightSide();
  Vector<S> multipliers;
  Vector<S> u = solve_bordered(std::move(b), multipliers, report);
  if (!is_finite(largest(u))) check_finite(span_of(u), "the solution");
  if (multipliers.size() > 0) check_mismatch(data, multipliers, u);
  return u;
}

// Data that has a solution still misses the discrete condition for one, by the truncation error.
template <class S>
void LinearProblem<S>::check_mismatch(const RightSide& b, const Vector<S>& multipliers,
                                      const Vector<S>& u) const {
  const VectorXd sizes = inverse_.equations().scales().cwiseInverse();
  const auto as_multipliers = [&](const VectorXd& errors) -> VectorXd {
    return to_multipliers_.cwiseAbs().lazyProduct(
        implied_.cwiseAbs().transpose().lazyProduct(errors).eval());
  };
  const VectorXd data =
      as_multipliers(b.values.cwiseAbs()) + to_multipliers_.cwiseAbs() * b.displaced.cwiseAbs();
  const VectorXd rounding =
      data_rounding * data + as_multipliers(solution_rounding * largest(u) * sizes);
  if ((multipliers.array().abs() <= rounding.array()).all()) return;
  const VectorXd truncation = as_multipliers(sizes.cwiseProduct(roughness(system().space(), u)));
  for (Index k = 0; k < multipliers.size(); ++k) {
    const double mismatch = std::abs(multipliers[k]);
    if (mismatch <= rounding[k] + std::fmin(most_truncation * data[k], truncation[k])) continue;
    fail(
        "the data has no solution: the right side must balance the flux through the boundary, but "
        "has a mismatch of ",
        rounded_text(is_complex<S> ? mismatch : std::real(multipliers[k])),
        "; subtract that from it, or refine the grid if it does not resolve the data");
  }
}

template <class S>
Vector<S> LinearProblem<S>::solve_transposed(const Vector<S>& x) const {
  Vector<S> w = inverse_.solve_transposed(x);
  const std::vector<Index>& borders = system().borders();
  Vector<S> weights;
  if (!borders.empty()) {
    weights = to_multipliers_.transpose() * (columns_.transpose() * w);
    w.noalias() += implied_ * weights;
  }
  for (const Index i : system().replaced()) w[i] = S(0);
  for (Index k = 0; k < weights.size(); ++k) w[borders[k]] = -weights[k];
  return times(system().whole_test()->transposed(), w);
}

DQI_FOR_SOLVER_SCALARS(LinearProblem);

}  // namespace dqi::detail
