#include "Inverse.hpp"

#include "../lapack.hpp"
#include "thresholds.hpp"

namespace dqi::detail {

template <class S>
Inverse<S>::Inverse(typename System<S>::Ptr system, const S& a, const S& b, SolverOptions options,
                    Check check, bool solves_often)
    : equations_(std::move(system), a, b), options_(std::move(options)), check_(check) {
  if (!(options_.tolerance > 0 && options_.tolerance < 1)) {
    fail("the linear solver's tolerance must lie between 0 and 1, not ", options_.tolerance);
  }
  if (options_.max_iterations < 1) {
    fail("the linear solver needs a positive number of iterations, not ", options_.max_iterations);
  }
  candidates_ = choose_methods(equations_, options_, solves_often);
  iterations_left_ = iterations_before_factoring(equations_, options_);
  singular_site_ = equations_.empty_row();
  if (singular_site_) return;
  frees_constants_ = annihilates_constants(equations_);
  if (!frees_constants_) replace(nullptr, "");
}

template <class S>
typename Inverse<S>::SolverPtr Inverse<S>::solver() const {
  const std::lock_guard<std::mutex> lock(mutex_);
  return solver_;
}

template <class S>
void Inverse<S>::replace(const SolverPtr& failed, std::string failure) const {
  const std::lock_guard<std::mutex> lock(mutex_);
  if (solver_ != failed) return;
  while (tried_ < candidates_.size()) {
    std::optional<Solver<S>> next = candidates_[tried_++]();
    if (!next) continue;
    next->is_known_regular |= next->method == Method::iterative && check_ == Check::when_solving;
    const Regularity found = regularity(equations_, *next);
    if (found.verdict == Regularity::Verdict::undecided) {
      failure = found.failure;
      continue;
    }
    singular_site_ = found.site;
    solver_ = found.verdict == Regularity::Verdict::regular
                  ? std::make_shared<Solver<S>>(std::move(*next))
                  : nullptr;
    return;
  }
  if (failure.empty()) {
    fail(
        "fast diagonalisation needs a sum of one-axis operators on a box, with one kind of "
        "condition on each face and well-conditioned modes; try Method::automatic");
  }
  fail<ConvergenceError>(
      failure,
      "; the problem may be singular or indefinite: try Method::direct or a preconditioner in "
      "the SolverOptions");
}

template <class S>
void Inverse<S>::spend(const SolverPtr& used, Index iterations) const {
  if (iterations_left_ == max_index || iterations_left_.fetch_sub(iterations) >= 0) return;
  const std::optional<Solver<S>> factored = choose_methods(equations_, options_, true)[0]();
  iterations_left_ = max_index;
  const std::lock_guard<std::mutex> lock(mutex_);
  if (solver_ == used && regularity(equations_, *factored).verdict == Regularity::Verdict::regular)
    solver_ = std::make_shared<Solver<S>>(*factored);
}

template <class S>
void Inverse<S>::require_regular(const char* advice) const {
  if (!is_singular()) return;
  if (frees_constants_) {
    fail(
        "the problem is singular to working precision: any constant can be added to a solution, as "
        "under pure Neumann or periodic conditions; add a condition on the integral, or on the "
        "value at a point");
  }
  const std::optional<Index> site =
      singular_site_ ? singular_site_ : least_determined_site(equations_);
  fail("the problem is singular to working precision",
       site ? text(", most of all near ", describe_site(equations_.system().space(), *site)) : "",
       ": ", advice);
}

template <class S>
NodePtr<S> Inverse<S>::factors() const {
  const SolverPtr own = solver();
  return own->iterate ? nullptr : own->inverse;
}

template <class S>
Vector<S> Inverse<S>::solve_equations(const Vector<S>& b, bool transposed, double tolerance,
                                      SolveReport* report) const {
  for (;;) {
    if (options_.progress) options_.progress();
    const SolverPtr own = solver();
    if (!own) require_regular("the conditions do not determine one solution");
    Vector<S> x;
    Outcome outcome{true, 0, report ? own->name : ""};
    if (!own->iterate) {
      x = times(transposed ? own->inverse->transposed() : own->inverse, b);
    } else if (const double size = largest(b); size == 0 || !is_finite(size)) {
      x = constant<S>(b.size(), size == 0 ? 0 : NAN);
    } else {
      outcome = own->iterate(b, x, {tolerance, false, transposed});
    }
    if (!outcome.converged) {
      replace(own, describe_failure(equations_, outcome, b, x, transposed));
      continue;
    }
    if (own->method == Method::iterative) spend(own, outcome.iterations);
    if (report) {
      *report = {own->method, outcome.algorithm, outcome.iterations,
                 equations_.backward_error(b, x, equations_.residual(b, x))};
    }
    return x;
  }
}

template <class S>
Vector<S> Inverse<S>::solve(Vector<S> right_side, SolveReport* report,
                            std::optional<double> tolerance) const {
  const System<S>& system = equations_.system();
  const std::vector<Index>& eliminated = system.eliminated();
  std::vector<S> lift;
  if (std::any_of(eliminated.begin(), eliminated.end(),
                  [&](Index i) { return right_side[i] != 0; })) {
    const Vector<S> whole = times(system.lifting(), right_side);
    if (equations_.shares_entries() && !is_singular() && factors()) {
      right_side = equations_.less_lift(std::move(right_side));
    } else {
      const NodePtr<S>& matrix =
          system.imposes_by_mask() ? equations_.whole() : equations_.imposed();
      add_times(matrix, whole, -1, right_side);
    }
    system.clear_eliminated(right_side);
    for (const Index i : eliminated) lift.push_back(whole[i]);
  }
  SolveReport observed;
  const bool observe = !report && options_.observer;
  Vector<S> u = solve_equations(right_side, false, tolerance.value_or(options_.tolerance),
                                observe ? &observed : report);
  if (!system.trial_is_mask()) u = times(system.trial(), u);
  for (std::size_t k = 0; k < lift.size(); ++k) u[eliminated[k]] += lift[k];
  if (observe) options_.observer(observed);
  return u;
}

template <class S>
Vector<S> Inverse<S>::solve_transposed(const Vector<S>& x, const Vector<S>* guess) const {
  const System<S>& system = equations_.system();
  const bool lifts = !system.eliminated().empty();
  const auto& [trial, imposed, lifting] = transposes_.get(0, [&] {
    return std::array{system.trial()->transposed(),
                      lifts ? equations_.imposed()->transposed() : nullptr,
                      lifts ? system.lifting()->transposed() : nullptr};
  });
  const Vector<S> b = times(trial, x);
  const bool is_known =
      guess && equations_.backward_error(b, *guess, equations_.residual(b, *guess, true), true) <=
                   solution_rounding;
  Vector<S> v = is_known ? *guess : solve_equations(b, true, options_.tolerance, nullptr);
  if (lifts) add_times(lifting, plus(x, -1, times(imposed, v)), 1, v);
  return v;
}

// The scaled matrix's own norm is near 1.
template <class S>
double Inverse<S>::condition_estimate() const {
  if (is_singular()) return HUGE_VAL;
  const VectorXd& scales = equations_.scales();
  const VectorXd units = equations_.units();
  const auto apply = [&](VectorXd& parts, bool transposed) {
    // The transpose of a matrix's real form is that of its conjugate.
    const auto conjugate_if_transposed = [&] {
      for (Index i = 1; is_complex<S> && transposed && i < parts.size(); i += 2) parts[i] *= -1;
    };
    S* const entries = reinterpret_cast<S*>(parts.data());
    conjugate_if_transposed();
    Vector<S> x = divided(copy_of<S>({entries, units.size()}), transposed ? units : scales);
    SolveReport unobserved;
    x = divided(transposed ? solve_transposed(x) : solve(x, &unobserved),
                transposed ? scales : units);
    std::copy_n(x.data(), x.size(), entries);
    conjugate_if_transposed();
  };
  return std::max(estimate_norm(parts_of<S> * units.size(), apply), 1.0);
}

DQI_FOR_SOLVER_SCALARS(Inverse);

}  // namespace dqi::detail
