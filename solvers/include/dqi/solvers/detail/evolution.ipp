#pragma once

// Takes the caller's Eigen objects to the pointers that compiled code speaks in, and back.

#include <dqi/solvers/evolution.hpp>

namespace dqi {
namespace detail {

/// An Evolution that speaks in pointers.
template <class S>
struct RawEvolution {
  Operator<S> op;
  Conditions conditions;
  std::optional<Operator<S>> mass;
  std::vector<double> jumps;
  std::function<void(double, const S*, S*)> source{};
  std::function<Operator<S>(double, const S*)> jacobian{};
  std::function<void(const S*, S*)> stored{};
  std::function<Operator<S>(const S*)> capacity{};
};

template <class Problem, class S = ScalarOf<Problem>>
RawEvolution<S> raw(const Problem& problem) {
  RawEvolution<S> result{problem.op, problem.conditions, problem.mass, problem.jumps};
  const Index n = problem.op.cols();
  if (problem.source) {
    result.source = [source = problem.source, n](double t, const S* u, S* out) {
      const Vector<S> f = source(t, to_eigen<S>({u, n}));
      check_length(f.size(), n, "entries from the source");
      std::copy_n(f.data(), n, out);
    };
  }
  if (problem.jacobian) {
    result.jacobian = [jacobian = problem.jacobian, n](double t, const S* u) {
      return jacobian(t, to_eigen<S>({u, n}));
    };
  }
  if constexpr (std::is_base_of_v<Evolution, Problem>) {
    if (!problem.stored && !problem.capacity) return result;
    if (!problem.stored || !problem.capacity || problem.mass)
      fail("a stored quantity needs its capacity, and the two take the place of the mass");
    result.stored = [stored = problem.stored, n](const S* u, S* out) {
      const Vector<S> w = stored(to_eigen<S>({u, n}));
      check_length(w.size(), n, "entries of the stored quantity");
      std::copy_n(w.data(), n, out);
    };
    result.capacity = [own = problem.capacity, n](const S* u) { return own(to_eigen<S>({u, n})); };
  }
  return result;
}

template <class S>
void evolve(const RawEvolution<S>& problem, double from, double to, const ExplicitOptions& options,
            Index size, S* u);

template <class S>
Advance<S> fixed_steps(const RawEvolution<S>& problem, double step, const SolverOptions& linear);

}  // namespace detail

inline Vector<double> evolve(const Evolution& problem, const VectorView<double>& initial,
                             double from, double to, const ExplicitOptions& options) {
  Vector<double> u = initial;
  detail::evolve(detail::raw(problem), from, to, options, u.size(), u.data());
  return u;
}

template <class Problem, class S>
std::enable_if_t<detail::is_complex<S>, Vector<S>> evolve(const Problem& problem,
                                                          detail::NonDeduced<Vector<S>> u,
                                                          double from, double to,
                                                          const ExplicitOptions& options) {
  detail::evolve(detail::raw(problem), from, to, options, u.size(), u.data());
  return u;
}

template <class Problem, class S>
BasicImplicitStepper<Problem, S>::BasicImplicitStepper(const Problem& problem, double step,
                                                       const SolverOptions& linear)
    : steps_(detail::fixed_steps(detail::raw(problem), step, linear)) {}

}  // namespace dqi
