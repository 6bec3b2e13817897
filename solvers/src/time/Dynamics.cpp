#include "Dynamics.hpp"

namespace dqi::detail {
namespace {

/// The right side that has these parts, with the conditions' values in their places.
template <class S>
Vector<S> right_side(const System<S>& system, VectorXd&& parts, const VectorXd& values) {
  Vector<S> side = as_numbers(system, std::move(parts));
  system.place({reinterpret_cast<const S*>(values.data()), system.value_count()}, side);
  return side;
}

}  // namespace

StageInverse::StageInverse(const RealOrComplex<System>& system, double a, double h,
                           const SolverOptions& options)
    : weight(h) {
  const auto invert = [&](const auto& own) {
    using S = typename decltype(own->values(0))::Scalar;
    // Iterations on a saddle point are so many that its factors pay within one step.
    const auto inverse =
        std::make_shared<const Inverse<S>>(own, S(a), S(-h), options, Check::when_solving,
                                           own->space().has_unequal_fields() && h != 0);
    is_singular = [=] { return inverse->is_singular(); };
    require_regular = [=](const char* advice) { inverse->require_regular(advice); };
    solve = [=](VectorXd side, const VectorXd& values) {
      return as_parts(inverse->solve(right_side(*own, std::move(side), values)));
    };
    size_of = [=](const VectorXd& x) { return inverse->equations().size_of(as_numbers(*own, x)); };
  };
  std::visit(invert, system);
}

template <class S>
Dynamics::Dynamics(const RawEvolution<S>& problem, SolverOptions linear)
    : jumps(problem.jumps), linear_(std::move(linear)), has_mass_(problem.mass.has_value()) {
  if (problem.stored && !problem.mass) fail("only simulate() takes a stored quantity");
  const auto system = System<S>::with_mass(problem.op, problem.conditions, problem.mass);
  check_finite(span_of(jumps), "the times of jumps");
  std::sort(jumps.begin(), jumps.end());
  system_ = system;
  is_weak_ = system->is_weak();
  space_ = system->space();
  std::vector<Space> fields(system->fields().count());
  for (Index f = 0; f < length(fields); ++f)
    fields[f].size = parts_of<S> * system->fields().size(f);
  fields_ = Fields(stacked(fields));
  for (const Condition& condition : problem.conditions)
    condition_sizes_.push_back(parts_of<S> * condition.rows().rows());
  no_values_ = constant<double>(parts_of<S> * system->value_count(), 0);
  for (const Index i : system->replaced()) {
    for (Index k = 0; k < parts_of<S>; ++k) replaced_.push_back(parts_of<S> * i + k);
  }
  if (problem.source) {
    source_ = [source = problem.source](double t, const double* u, double* f) {
      source(t, reinterpret_cast<const S*>(u), reinterpret_cast<S*>(f));
    };
  }
  if (problem.jacobian) {
    jacobian = [given = problem.jacobian, n = space_.size](double t, const VectorXd& u) {
      const NodePtr<S> matrix = given(t, reinterpret_cast<const S*>(u.data())).node();
      if (matrix->rows() == n && matrix->cols() == n) return RealOrComplex<Node>(matrix);
      fail("the Jacobian must have size ", n, " x ", n, ", not ", matrix->rows(), " x ",
           matrix->cols());
    };
  }
  if constexpr (!is_complex<S>) {
    stored_ = problem.stored;
    if (stored_) capacity_ = [own = problem.capacity](const double* u) { return own(u).node(); };
  }
  if (system->uneliminated().empty()) return;
  condition_solver_.emplace(system->with_operator(identity_node<S>(space_.size)), 0, -1,
                            SolverOptions());
  condition_solver_->require_regular(undetermined);
}

template Dynamics::Dynamics(const RawEvolution<double>&, SolverOptions);
template Dynamics::Dynamics(const RawEvolution<Complex>&, SolverOptions);

VectorXd Dynamics::tested(VectorXd f) const {
  if (!is_weak_) return f;
  return std::visit(
      [&](auto& system) { return as_parts(system->tested(as_numbers(*system, std::move(f)))); },
      system_);
}

VectorXd Dynamics::times_mass(const VectorXd& u) const {
  if (!has_mass_) return u;
  if (stored_)
    return tested(finite_or_nan<double>(u.size(), [&](double* w) { stored_(u.data(), w); }));
  return tested(std::visit([&](auto& system) { return times_parts(*system->mass(), u); }, system_));
}

VectorXd Dynamics::linear_rate(const VectorXd& u) const {
  return constants_.rate(u, [&](const VectorXd& v) { return tested(op_times(system_, v)); });
}

RealOrComplex<System> Dynamics::linearised(const RealOrComplex<Node>& slope,
                                           const VectorXd& u) const {
  const auto with_slope = [&](auto& system) -> RealOrComplex<System> {
    using Matrix = std::decay_t<decltype(system->op())>;
    return system->with_term(std::get<Matrix>(slope),
                             stored_ ? std::get<Matrix>(capacity_(u.data())) : nullptr);
  };
  return std::visit(with_slope, system_);
}

void Dynamics::guard_constants(double span, double tolerance) {
  const auto* real = std::get_if<0>(&system_);
  if (!real || stored_ || !has_regular_mass()) return;
  if (span * eps * largest((*real)->rates()) > harmless_drift * tolerance)
    constants_ = FreeConstants(**real);
}

const VectorXd& Dynamics::massless() const {
  return massless_.get(true, [&] {
    if (has_regular_mass()) return VectorXd();
    const VectorXd sizes = std::visit([](auto& own) { return row_sizes(*own->mass()); }, system_);
    const Index parts = fields_.first(fields_.count()) / sizes.size();
    const VectorXd all = cleared(tabulated(
        parts * sizes.size(), [&](Index i) { return sizes[i / parts] == 0 ? 1.0 : 0.0; }));
    return largest(all) > 0 ? all : VectorXd();
  });
}

VectorXd Dynamics::raw_source(double t, const VectorXd& u) const {
  if (!source_) return constant<double>(u.size(), 0);
  return finite_or_nan<double>(u.size(), [&](double* f) { source_(t, u.data(), f); });
}

VectorXd Dynamics::cleared(VectorXd w) const {
  for (const Index i : replaced_) w[i] = 0;
  return w;
}

VectorXd Dynamics::values(double t) const {
  return std::visit([t](auto& system) { return as_parts(system->values(t)); }, system_);
}

const StageInverse& Dynamics::mass_inverse() const {
  std::call_once(inverted_, [&] { mass_inverse_.emplace(system_, 1, 0, linear_); });
  return *mass_inverse_;
}

VectorXd Dynamics::solve_mass(VectorXd w, const VectorXd& values) const {
  if (!has_mass_) return consistent(std::move(w), values);
  mass_inverse().require_regular(undetermined);
  return mass_inverse().solve(std::move(w), values);
}

VectorXd Dynamics::consistent(VectorXd u, const VectorXd& values) const {
  if (replaced_.empty()) return u;
  if (condition_solver_) return condition_solver_->solve(std::move(u), values);
  const auto lifted = [&](auto& system) {
    const auto side = right_side(*system, std::move(u), values);
    auto met = times(system->trial(), side);
    add_times(system->lifting(), side, 1, met);
    return as_parts(std::move(met));
  };
  return std::visit(lifted, system_);
}

std::vector<SmoothInterval> Dynamics::intervals(double from, double to) const {
  // A jump within rounding of an end lies at that end.
  const double rounding = time_rounding * std::max(std::abs(from), std::abs(to));
  std::vector<SmoothInterval> all{{from, to, false, false}};
  for (auto jump = std::lower_bound(jumps.begin(), jumps.end(), from - rounding);
       jump != jumps.end() && *jump <= to + rounding; ++jump) {
    if (*jump <= all.back().from + rounding) {
      all.back().jumps_at_start = true;
      continue;
    }
    all.back().jumps_at_end = true;
    if (*jump >= to - rounding) break;
    all.back().to = *jump;
    all.push_back({*jump, to, true, false});
  }
  return all;
}

}  // namespace dqi::detail
