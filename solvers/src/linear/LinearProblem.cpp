#include "LinearProblem.hpp"

#include "../lapack.hpp"
#include "../system/elimination.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

/// Adds, at each site of a box, the differences of u that a truncation error is made of, as a
/// fraction of what they can be at most. On a short axis they have a lower order.
template <class S>
void add_roughness(const std::vector<SiteAxis>& axes, Span<S> u, double* sum) {
  Index stride = 1;
  for (const SiteAxis& axis : axes) {
    const Index order = std::min<Index>(axis.degree / 2 * 2 + 2, axis.size - 3);
    if (order < 1 || axis.degree == 0) return static_cast<void>(std::fill_n(sum, u.size, HUGE_VAL));
    std::vector<double> weights{std::pow(0.5, order)};
    for (Index k = 0; k < order; ++k) {
      weights.push_back(-weights.back() * static_cast<double>(order - k) /
                        static_cast<double>(k + 1));
    }
    for (Index i = 0; i < u.size; ++i) {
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
}

/// The roughness on a box or, for one field, on each patch of a domain. Infinite otherwise.
template <class S>
VectorXd roughness(const Space& space, const Vector<S>& u) {
  VectorXd sum = constant<double>(u.size(), 0);
  if (!space.is_glued() || !space.stack.empty() || space.topology->starts.empty()) {
    add_roughness(space.axes(), span_of(u), sum.data());
    return sum;
  }
  const Topology& gluing = *space.topology;
  const Vector<S> copies = times(as_scalar<S>(gluing.gather), u);
  sum = constant<double>(copies.size(), 0);
  for (std::size_t p = 0; p < gluing.patches.size(); ++p) {
    const Index start = gluing.starts[p];
    add_roughness<S>(gluing.patches[p], {&copies[start], gluing.starts[p + 1] - start},
                     &sum[start]);
  }
  return scaled(times(gluing.scatter, sum), weak_truncation_share);
}

}  // namespace

template <class S>
LinearProblem<S>::LinearProblem(typename System<S>::Ptr given, const SolverOptions& options,
                                Check check)
    : inverse_(std::move(given), S(0), S(1), options, check) {
  const std::vector<Index>& borders = system().borders();
  if (borders.empty() || inverse_.is_singular()) return;
  const Index n = system().size();
  const Index sites = system().space().sites();
  const Index count = length(borders);
  const NodePtr<S> equations = Node<S>::product(system().whole_test(), system().op())->transposed();
  columns_ = dense_zero<S>(n, count);
  implied_.resize(n, count);
  for (Index k = 0; k < count; ++k) {
    const Vector<S> unit = unit_vector<S>(n, borders[k]);
    // In a conservation law the equations of a field add up to 0, so the others imply each one.
    const Fields& fields = system().fields();
    const Vector<S> others =
        plus(fields.only(fields.holding(borders[k]), constant<S>(n, -1)), 1, unit);
    std::copy_n(inverse_.solve_transposed(times(equations, unit), &others).data(), n,
                &implied_(0, k));
    if (system().is_weak()) {
      system().whole_test()->apply({times(adjoint(system().rows()), unit).data(), &columns_(0, k)});
    } else {
      std::fill_n(&columns_(borders[k] / sites * sites, k), sites, S(1));
    }
  }
  Dense<S> effect =
      tabulated(count, count, [&](Index i, Index k) { return columns_(borders[i], k); });
  for (const Index i : system().replaced()) {
    for (Index k = 0; k < count; ++k) columns_(i, k) = S(0);
  }
  const Dense<S> implied_effect = matrix_product<S>({implied_, Form::transposed}, columns_);
  for (Index k = 0; k < effect.size(); ++k) effect.data()[k] -= implied_effect.data()[k];
  to_multipliers_ = dense_identity<S>(count);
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
Vector<S> LinearProblem<S>::solve_bordered(RightSide b, Vector<S>& multipliers, SolveReport* report,
                                           std::optional<double> tolerance) const {
  if (b.displaced.size() > 0) {
    multipliers =
        matrix_times(to_multipliers_,
                     plus(b.displaced, -1, matrix_times({implied_, Form::transposed}, b.values)));
    b.values = plus(std::move(b.values), -1, matrix_times(columns_, multipliers));
  }
  SolveReport own;
  const auto& observer = inverse_.options().observer;
  if (!report && observer) report = &own;
  Vector<S> u = inverse_.solve(std::move(b.values), report, tolerance);
  if (report) report->mismatch = largest(multipliers);
  if (observer) observer(*report);
  return u;
}

template <class S>
Vector<S> LinearProblem<S>::solve_projected(Span<S> f, Span<S> values,
                                            std::optional<double> tolerance) const {
  Vector<S> multipliers;
  return solve_bordered(right_side(f, values), multipliers, nullptr, tolerance);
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
  const VectorXd sizes = divided(constant<double>(u.size(), 1), inverse_.equations().scales());
  const Index count = multipliers.size();
  // What errors of these sizes in the equations, and in the displaced ones, can do to multiplier k.
  const auto effect = [&](Index k, const VectorXd& errors, bool with_displaced) {
    double sum = 0;
    for (Index j = 0; j < count; ++j) {
      sum += std::abs(to_multipliers_(k, j)) * (dot(magnitudes(column_of(implied_, j)), errors) +
                                                (with_displaced ? std::abs(b.displaced[j]) : 0));
    }
    return sum;
  };
  for (Index k = 0; k < count; ++k) {
    const double mismatch = std::abs(multipliers[k]);
    const double data = effect(k, magnitudes(b.values), true);
    double rounding =
        data_rounding * data + solution_rounding * largest(u) * effect(k, sizes, false);
    // An iteration leaves its tolerance in every entry of what the equations imply.
    for (Index j = 0; j < count && !inverse_.factors(); ++j) {
      rounding += inverse_.options().tolerance * std::abs(to_multipliers_(k, j)) *
                  largest(column_of(implied_, j), sizes) *
                  sum_of(divided(magnitudes(b.values), sizes));
    }
    if (mismatch <= rounding) continue;
    const double truncation = effect(k, weighted(roughness(system().space(), u), sizes), false);
    if (mismatch <= rounding + std::fmin(most_truncation * data, truncation)) continue;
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
    weights = matrix_times({to_multipliers_, Form::transposed},
                           matrix_times({columns_, Form::transposed}, w));
    w = plus(std::move(w), 1, matrix_times(implied_, weights));
  }
  for (const Index i : system().replaced()) w[i] = S(0);
  for (Index k = 0; k < weights.size(); ++k) w[borders[k]] = -weights[k];
  return times(system().whole_test()->transposed(), w);
}

DQI_FOR_SOLVER_SCALARS(LinearProblem);

}  // namespace dqi::detail
