#pragma once

#include <dqi/solvers/newton.hpp>

namespace dqi {

/// A solution for one value of the parameter.
struct BranchPoint {
  double parameter = 0;  ///< The parameter's value.
  Vector<double> u{};    ///< The solution.
};

/// Why a branch was followed no further.
enum class BranchEnd {
  reached,      ///< Its last point is at the end of the range.
  returned,     ///< It folded back, and its last point is at the start of the range.
  stopped,      ///< The observer gave false.
  most_points,  ///< It has as many points as were allowed.
  stalled,      ///< No step converges, as where the solution blows up or branches meet.
};

/// What follow_branch() gives. Every point is a solution, however the branch ended.
struct Branch {
  /// The solutions in the order in which they were met, the folds among them.
  std::vector<BranchPoint> points{};
  /// Where the parameter turns back.
  std::vector<BranchPoint> folds{};
  BranchEnd end = BranchEnd::reached;  ///< Why it ends.
};

/// The options for follow_branch().
struct BranchOptions {
  Index max_points = 200;  ///< The most points that a branch may have.
  /// Takes the parameter and the solution at each point, and stops the branch by giving false.
  std::function<bool(double, const Vector<double>&)> observer{};
  NewtonOptions newton{};  ///< For the solve at each point.
};

namespace detail {

/// A problem in a parameter that speaks in pointers.
struct RawBranch {
  std::function<void(const double* u, double parameter, double* residual)> residual;
  /// The residual's derivative in the parameter; `jacobian` is its derivative in u.
  std::function<void(const double* u, double parameter, double* slope)> slope;
  std::function<Operator<double>(const double* u, double parameter)> jacobian;
  /// False stops the branch.
  std::function<bool(const double* u, double parameter, bool is_fold)> deliver;
};

BranchEnd follow_branch(const RawBranch& problem, const Conditions& conditions, Span<double> guess,
                        double from, double to, Index max_points, const NewtonOptions& options);

}  // namespace detail

/// Follows the solutions of residual(u, parameter) = 0 as the parameter goes from `from` towards
/// `to`, by pseudo-arclength continuation (Keller, 1977). It passes folds, and locates them.
///
/// Both arguments of the residual are duals, the parameter one of a single entry. The first point
/// comes from the guess, and throws as solve_nonlinear() does. Where branches cross, it goes
/// straight on.
inline Branch follow_branch(const std::function<Dual(const Dual&, const Dual&)>& residual,
                            const Conditions& conditions, const VectorView<double>& guess,
                            double from, double to, const BranchOptions& options = {}) {
  const Index n = guess.size();
  enum class Varying { nothing, parameter, solution };
  const auto at = [&](const double* u, double parameter, Varying varying) {
    Dual r = residual(
        detail::as_dual(detail::to_eigen<double>({u, n}), varying == Varying::solution),
        detail::as_dual(detail::to_eigen<double>({&parameter, 1}), varying == Varying::parameter));
    detail::check_length(r.size(), n, "entries in the residual, as in the guess");
    return r;
  };
  Branch branch;
  const detail::RawBranch raw{
      [&](const double* u, double p, double* out) {
        Vector<double>::Map(out, n) = at(u, p, Varying::nothing).value();
      },
      [&](const double* u, double p, double* out) {
        const Dual r = at(u, p, Varying::parameter);
        if (r.derivative().is_constant()) detail::fail("the residual does not use the parameter");
        r.jacobian().apply(Vector<double>::Ones(1), Vector<double>::Map(out, n));
      },
      [&](const double* u, double p) { return at(u, p, Varying::solution).jacobian(); },
      [&](const double* u, double p, bool is_fold) {
        branch.points.push_back({p, detail::to_eigen<double>({u, n})});
        if (is_fold) branch.folds.push_back(branch.points.back());
        return !options.observer || options.observer(p, branch.points.back().u);
      }};
  branch.end = detail::follow_branch(raw, conditions, detail::span_of(guess), from, to,
                                     options.max_points, options.newton);
  return branch;
}

}  // namespace dqi
