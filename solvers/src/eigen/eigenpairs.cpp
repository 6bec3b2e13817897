#include "../system/thresholds.hpp"
#include "../threads.hpp"
#include "ShiftInvert.hpp"
#include "ShiftPolicy.hpp"
#include "thresholds.hpp"

#include <numeric>

namespace dqi::detail {
namespace {

/// The `count` positions nearest `near`, in order; of a conjugate pair, the upper one first.
std::vector<Index> nearest_first(const VectorXcd& values, Complex near, Index count) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  const VectorXd distances =
      tabulated(values.size(), [&](Index k) { return std::abs(values[k] - near); });
  const auto key = [&](Index k) {
    return is_finite(distances[k]) ? std::tuple(distances[k], -values[k].imag(), k)
                                   : std::tuple(HUGE_VAL, 0.0, k);
  };
  std::partial_sort(order.begin(), order.begin() + count, order.end(),
                    [&](Index a, Index b) { return key(a) < key(b); });
  order.resize(count);
  return order;
}

/// Normalises pairs, and finds their residuals.
template <class S>
class PairChecker {
 public:
  explicit PairChecker(const System<S>& system)
      : stiffness_(system.stiffness()), mass_(system.tested(system.mass())) {}

  Eigenpair measured(Complex value, VectorXcd u) const {
    const auto is_less = [](const Complex& a, const Complex& b) {
      return std::norm(a) < std::norm(b);
    };
    const Index peak = std::max_element(u.data(), u.data() + u.size(), is_less) - u.data();
    const Complex factor = 1.0 / u[peak];
    u = scaled(std::move(u), factor);
    u[peak] = 1;
    const VectorXcd misfit = plus(times_complex(stiffness_, u), -value, times_complex(mass_, u));
    const double size = std::abs(value);
    const VectorXd squares = tabulated(u.size(), [&](Index i) {
      const double scale = stiffness_sizes_[i] + size * mass_sizes_[i];
      return std::norm(misfit[i] / std::max(scale, std::numeric_limits<double>::min()));
    });
    return {value, {u.data(), u.data() + u.size()}, std::sqrt(largest(squares))};
  }

 private:
  NodePtr<S> stiffness_;
  NodePtr<S> mass_;
  VectorXd stiffness_sizes_ = row_sizes(*stiffness_);
  VectorXd mass_sizes_ = row_sizes(*mass_);
};

void require_converged(const Eigenpair& pair) {
  if (pair.residual <= largest_residual) return;
  fail<ConvergenceError>("the eigenvalue near ", pair.value, " did not converge: its residual is ",
                         pair.residual);
}

/// Rounding can split a real double eigenvalue into a conjugate pair. The real and imaginary parts
/// of its vector are then two real eigenvectors.
void make_doubles_real(Modes& modes) {
  for (Index k = 0; k < modes.values.size(); ++k) {
    const Complex value = modes.values[k];
    if (value.imag() == 0 || std::abs(value.imag()) > arnoldi_tolerance * std::abs(value)) continue;
    modes.values[k] = value.real();
    const VectorXd real = part_of(column_of(modes.vectors, k), false);
    const VectorXd imaginary = part_of(column_of(modes.vectors, k), true);
    const bool takes_real =
        norm(imaginary) == 0 || (norm(real) >= norm(imaginary)) == (value.imag() > 0);
    std::copy_n((takes_real ? real : imaginary).data(), real.size(), &modes.vectors(0, k));
  }
}

/// The copies of a multiple eigenvalue can come nearly parallel. Any combination of them is a copy
/// too, so they are made orthogonal: in the mass, if that is a Hermitian form.
template <class S>
void orthogonalise_copies(const System<S>& system, std::vector<Eigenpair>& pairs) {
  const double rounding = product_rounding * largest(system.rates());
  std::optional<PairChecker<S>> check;
  NodePtr<S> metric;
  for (std::size_t k = 1; k < pairs.size(); ++k) {
    const double apart =
        distinct_values * std::abs(pairs[k].value) + (is_finite(rounding) ? rounding : 0);
    VectorXcd u;
    for (std::size_t j = 0; j < k; ++j) {
      if (std::abs(pairs[j].value - pairs[k].value) > apart) continue;
      if (!check) {
        check.emplace(system);
        metric = system.is_weak() && is_hermitian(system.mass(), system.fields())
                     ? system.mass()
                     : identity_node<S>(system.size());
      }
      if (u.size() == 0) u = copy_of(span_of(pairs[k].vector));
      const VectorXcd other = copy_of(span_of(pairs[j].vector));
      const VectorXcd loads = times_complex(metric, other);
      const Complex along = dot(loads, u) / dot(loads, other);
      u = plus(std::move(u), -along, other);
    }
    if (u.size() == 0) continue;
    Eigenpair combined = check->measured(pairs[k].value, std::move(u));
    if (combined.residual <= std::max(arnoldi_tolerance, pairs[k].residual))
      pairs[k] = std::move(combined);
  }
}

/// Products of the axes' modes. Empty unless the system separates and they are as good as iterated
/// ones.
template <class S>
std::vector<Eigenpair> separable_pairs(const System<S>& system, Index count, Complex near,
                                       const SolverOptions& linear) {
  const bool wanted = linear.method == Method::diagonalised ||
                      (linear.method == Method::automatic && !linear.preconditioner);
  const VectorXcd values = wanted ? separable_values(system) : VectorXcd();
  if (values.size() == 0) return {};
  const PairChecker check(system);
  std::vector<Eigenpair> pairs;
  SolveReport report{Method::diagonalised, "products of the axes' modes"};
  for (const Index k : nearest_first(values, near, count)) {
    pairs.push_back(check.measured(values[k], separable_vector(system, k)));
    if (!(pairs.back().residual <= iterated_residual)) return {};
    report.residual = std::max(report.residual, pairs.back().residual);
  }
  if (linear.observer) linear.observer(report);
  return pairs;
}

/// 1 or -1: the way along the real axis that leads from a point away from most of the spectrum. If
/// the point is its end, as 0 often is, a shift on that side sees the eigenvalues in the same
/// order.
template <class S>
double emptier_side(const System<S>& system, const S& near) {
  const Vector<S> x = times(system.trial(), signed_probe<S>(system.size(), 0));
  const S bulk = dot(x, times(system.op(), x)) / dot(x, times(system.mass(), x));
  return std::real(bulk - near) > 0 ? -1 : 1;
}

template <class S>
std::vector<Eigenpair> iterated_pairs(const typename System<S>::Ptr& system, Index count,
                                      const S& near, int max_restarts,
                                      const SolverOptions& linear) {
  double side = 0;
  ShiftPolicy policy;
  while (!policy.is_exhausted()) {
    if (policy.move() > 0 && side == 0) side = emptier_side(*system, near);
    const S shift = near + side * policy.move();
    const ShiftInvert<S> map(system, shift, linear);
    if (map.is_singular()) {
      policy.on_singular(least_move(*system, near));
      continue;
    }
    const Index wanted = std::min(count + policy.spare(), map.size());
    Modes modes = map.dominant_modes(wanted, max_restarts);
    if (modes.values.size() < wanted) {
      fail<ConvergenceError>("only ", modes.values.size(), " eigenvalues converged; ask for fewer");
    }
    if (!is_complex<S>) make_doubles_real(modes);
    const VectorXcd values =
        tabulated(modes.values.size(), [&](Index k) { return 1.0 / modes.values[k] + shift; });
    const std::vector<Index> around_shift = nearest_first(values, shift, wanted);
    const std::vector<Index> order = nearest_first(values, near, count);
    const ShiftPolicy::Findings found{1 / std::abs(modes.values[around_shift.front()]),
                                      1 / std::abs(modes.values[around_shift.back()]),
                                      std::abs(values[order.back()] - near), modes.has_collapsed,
                                      wanted == map.size()};
    if (policy.judge(found) != ShiftPolicy::Verdict::accept) continue;
    const PairChecker check(*system);
    std::vector<Eigenpair> pairs;
    for (const Index k : order) {
      pairs.push_back(check.measured(values[k], map.complex_solution(column_of(modes.vectors, k))));
      if (count == 1 || !is_finite(values[k])) require_converged(pairs.back());
      if (pairs.back().residual <= largest_residual) continue;
      // A value far from the shift has few digits, but enough to be a shift of its own.
      pairs.back() =
          iterated_pairs<Complex>(system->as_complex(), 1, values[k], max_restarts, linear)[0];
      if (values[k].imag() == 0 && !is_complex<S>) pairs.back().value.imag(0);
    }
    return pairs;
  }
  if (policy.spare() > 2 * most_pairs)
    fail<ConvergenceError>("rounding cannot tell the eigenvalues near ", near,
                           " apart: the operator's largest are too much larger");
  fail(
      "the problem is singular at every shift tried: check the conditions and the mass matrix. A "
      "pressure between walls needs a condition on its mean");
}

}  // namespace

template <class S>
double least_move(const System<S>& system, Complex near) {
  const double rate = least_rate(system);
  return (system.space().dimension() == 1 ? least_factored_move : least_iterated_move) *
         std::max(rate > 0 && is_finite(rate) ? rate : 1.0, std::abs(near));
}

template double least_move(const System<Complex>&, Complex);

template <class S>
std::vector<Eigenpair> nearest_pairs(const typename System<S>::Ptr& system, Index count,
                                     Complex near, int max_restarts, const SolverOptions& linear) {
  const SerialBlas serial;
  std::vector<Eigenpair> pairs = separable_pairs(*system, count, near, linear);
  if (!pairs.empty()) return pairs;
  if constexpr (!is_complex<S>) {
    if (near.imag() == 0)
      return iterated_pairs<double>(system, count, near.real(), max_restarts, linear);
  }
  return iterated_pairs<Complex>(system->as_complex(), count, near, max_restarts, linear);
}

template decltype(nearest_pairs<double>) nearest_pairs<double>;

template <class S>
std::vector<Eigenpair> find_eigenpairs(const Operator<S>& op, const Conditions& conditions,
                                       const std::optional<Operator<S>>& mass,
                                       const EigenOptions& options) {
  if (!is_finite(std::abs(options.near))) fail("the point to look near must be finite");
  if (!options.count && op.rows() > largest_dense_problem) {
    fail("all eigenvalues can be had for up to ", largest_dense_problem, " unknowns, not ",
         op.rows(), "; ask for a few");
  }
  const auto system = System<S>::with_mass(op, conditions, mass);
  const Vector<S> given = system->values(0);
  for (const S& value : span_of(given)) {
    if (value != 0) fail("an eigenproblem needs conditions whose values are 0, not ", value);
  }
  std::vector<Eigenpair> pairs;
  if (options.count) {
    const Index most = std::min(most_pairs, system->free_count());
    if (*options.count < 1 || *options.count > most) {
      fail("this problem can give 1 to ", most, " eigenvalues, not ", *options.count);
    }
    pairs = nearest_pairs<S>(system, *options.count, options.near, options.max_restarts,
                             options.linear);
  } else {
    Modes modes = all_modes(*system, true);
    if (!is_complex<S>) make_doubles_real(modes);
    const PairChecker check(*system);
    for (const Index k : nearest_first(modes.values, options.near, modes.values.size()))
      require_converged(
          pairs.emplace_back(check.measured(modes.values[k], column_of(modes.vectors, k))));
  }
  orthogonalise_copies(*system, pairs);
  return pairs;
}

DQI_FOR_SOLVER_FUNCTION(find_eigenpairs);

}  // namespace dqi::detail
