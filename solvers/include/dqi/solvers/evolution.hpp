#pragma once

#include <dqi/solvers/Condition.hpp>
#include <dqi/solvers/SolverOptions.hpp>

#include <functional>
#include <memory>
#include <optional>

namespace dqi {

/// The problem M u' = L u + source(t, u), under conditions whose values may depend on t.
///
/// The initial entries at the equations that conditions replace are adjusted to meet them. If L is
/// a weak form, M is one too and the source gives loads. Rows of M that are 0 make their equations
/// constraints, which simulate() takes up to index 2.
struct Evolution {
  Operator<double> op;      ///< L.
  Conditions conditions{};  ///< Their values may depend on t.
  /// The source, as a function of t and u. Left empty, it is 0.
  std::function<Vector<double>(double, const Vector<double>&)> source{};
  std::optional<Operator<double>> mass{};  ///< M. Without it, the identity.
  /// The derivative of the source in u, which jacobian_of() gives for a source on duals. Without
  /// it, a stiff source is differenced.
  std::function<Operator<double>(double, const Vector<double>&)> jacobian{};
  /// The times at which the source or a condition's values jump. No step crosses one.
  std::vector<double> jumps{};
  /// For simulate(), the quantity that takes the place of M u, such as the loads of a heat content.
  /// The steps conserve it. Leave the mass out, and give the capacity.
  std::function<Vector<double>(const Vector<double>&)> stored{};
  /// The derivative of the stored quantity in u, which jacobian_of() gives for one on duals.
  std::function<Operator<double>(const Vector<double>&)> capacity{};
};

/// The problem M u' = L u + source(t, u) for a complex u. The source need not be analytic in it.
struct ComplexEvolution {
  ComplexOperator op;       ///< L.
  Conditions conditions{};  ///< Their values may depend on t.
  /// The source, as a function of t and u. Left empty, it is 0.
  std::function<Eigen::VectorXcd(double, const Eigen::VectorXcd&)> source{};
  std::optional<ComplexOperator> mass{};  ///< M. Without it, the identity.
  /// The derivative of the source in u.
  std::function<ComplexOperator(double, const Eigen::VectorXcd&)> jacobian{};
  std::vector<double> jumps{};  ///< The times at which the data jump.
};

/// The options for evolve().
struct ExplicitOptions {
  /// The error allowed in one step is absolute_tolerance + relative_tolerance * |u|. Unless you
  /// change it, the first counts in units of the largest value that each field has had.
  double absolute_tolerance = 1e-8;
  double relative_tolerance = 1e-8;  ///< It may be 0.
  /// The most steps. Steps that the largest step has cut short do not count.
  Index max_steps = 1'000'000;
  /// The options for the solves with M.
  SolverOptions linear{};
  /// The largest step, which must not leap over a pulse. If left out, and there is a source or a
  /// condition that varies, the same small part of the run as in simulate().
  std::optional<double> max_step{};
};

namespace detail {

/// The scalar type of a problem's operator.
template <class Problem>
using ScalarOf = typename decltype(Problem::op)::Scalar;

/// Takes so many steps from a time, in place.
template <class S>
using Advance = std::function<void(double from, Index steps, Index size, S* u)>;

}  // namespace detail

/// u at time `to` >= `from`, by adaptive Dormand-Prince 5(4) steps from Boost.Odeint. Throws a
/// ConvergenceError if the solution blows up or the steps run out, as they do on stiff problems.
inline Vector<double> evolve(const Evolution& problem, const VectorView<double>& initial,
                             double from, double to, const ExplicitOptions& options = {});

/// A complex u at time `to` >= `from`, by the explicit steps that evolve() takes for a real one.
template <class Problem, class S = detail::ScalarOf<Problem>>
std::enable_if_t<detail::is_complex<S>, Vector<S>> evolve(const Problem& problem,
                                                          detail::NonDeduced<Vector<S>> u,
                                                          double from, double to,
                                                          const ExplicitOptions& options = {});

/// Fixed steps of TR-BDF2, which is L-stable and of order 2. The step is the largest taken: one is
/// split at a jump, and cut down where a stiff source would be lost in it.
///
/// One factorisation serves every stage of every step, until the source is so stiff that it needs
/// Newton's method. advance() throws a ConvergenceError if the solution blows up. Cheap to copy and
/// safe to share between threads.
template <class Problem, class S = detail::ScalarOf<Problem>>
class BasicImplicitStepper {
 public:
  /// The options are for the solves with M - 0.293 step L.
  BasicImplicitStepper(const Problem& problem, double step, const SolverOptions& linear = {});

  /// u at time `from` + steps * step.
  Vector<S> advance(const VectorView<S>& initial, double from, Index steps = 1) const {
    Vector<S> u = initial;
    steps_(from, steps, u.size(), u.data());
    return u;
  }

 private:
  detail::Advance<S> steps_;
};

/// Fixed implicit steps for an Evolution.
class ImplicitStepper : public BasicImplicitStepper<Evolution> {
 public:
  using BasicImplicitStepper::BasicImplicitStepper;
};

/// Fixed implicit steps for a ComplexEvolution.
using ComplexImplicitStepper = BasicImplicitStepper<ComplexEvolution>;

}  // namespace dqi

#include <dqi/solvers/detail/evolution.ipp>
