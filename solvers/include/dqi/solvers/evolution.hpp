#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <functional>
#include <memory>
#include <optional>

namespace dqi {

/// The problem M u' = L u + source(t, u), under conditions whose values may depend on t.
///
/// The initial entries at the equations that conditions replace are adjusted to meet them.
struct Evolution {
  Operator<double> op;
  Conditions conditions{};
  std::function<Vector<double>(double, const Vector<double>&)> source{};
  std::optional<Operator<double>> mass{};
};

struct ExplicitOptions {
  /// The error allowed in one step is absolute_tolerance + relative_tolerance * |u|.
  double absolute_tolerance = 1e-8;
  double relative_tolerance = 1e-8;
  Index max_steps = 1'000'000;
  /// For the solves with M.
  SolverOptions linear{};
};

namespace detail {

/// An Evolution that speaks in pointers.
struct RawEvolution {
  Operator<double> op;
  Conditions conditions;
  std::function<void(double, const double*, double*)> source;
  std::optional<Operator<double>> mass;
};

inline RawEvolution raw(const Evolution& problem) {
  RawEvolution result{problem.op, problem.conditions, {}, problem.mass};
  if (problem.source) {
    result.source = [source = problem.source, n = problem.op.cols()](double t, const double* u,
                                                                     double* out) {
      const Vector<double> f = source(t, to_eigen<double>({u, n}));
      check_length(f.size(), n, "entries from the source");
      std::copy_n(f.data(), n, out);
    };
  }
  return result;
}

void evolve(const RawEvolution& problem, double from, double to, const ExplicitOptions& options,
            Index size, double* u);

}  // namespace detail

/// u at time `to` >= `from`, by adaptive Dormand-Prince 5(4) steps from Boost.Odeint. Throws a
/// ConvergenceError if the solution blows up or the steps run out, as they do on stiff problems.
inline Vector<double> evolve(const Evolution& problem, const VectorView<double>& initial,
                             double from, double to, const ExplicitOptions& options = {}) {
  Vector<double> u = initial;
  detail::evolve(detail::raw(problem), from, to, options, u.size(), u.data());
  return u;
}

/// Fixed steps of TR-BDF2, which is L-stable and of order 2.
///
/// One factorisation serves every stage of every step. The source is iterated to convergence with
/// it, which needs step * |d source / du| below about 3: move stiff linear terms into L. Otherwise
/// advance() throws a ConvergenceError. Cheap to copy and safe to share between threads.
class ImplicitStepper {
 public:
  /// The options are for the solves with M - 0.293 step L.
  ImplicitStepper(const Evolution& problem, double step, const SolverOptions& linear = {}) {
    prepare(detail::raw(problem), step, linear);
  }

  /// u at time `from` + steps * step.
  Vector<double> advance(const VectorView<double>& initial, double from, Index steps = 1) const {
    Vector<double> u = initial;
    advance_in_place(from, steps, u.size(), u.data());
    return u;
  }

 private:
  void prepare(const detail::RawEvolution& problem, double step, const SolverOptions& linear);
  void advance_in_place(double from, Index steps, Index size, double* u) const;

  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace dqi
