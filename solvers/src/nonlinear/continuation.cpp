// Pseudo-arclength continuation. A point is u with the parameter as its last entry. Each corrector
// stays in the plane normal to the last tangent, and solves that bordered system by block
// elimination, so that the Jacobian keeps its structure.

#include "Linearisation.hpp"

#include <dqi/solvers/continuation.hpp>

#include <boost/math/tools/toms748_solve.hpp>

namespace dqi::detail {
namespace {

VectorXd point_of(Span<double> u, double parameter) {
  return tabulated(u.size + 1, [&](Index i) { return i < u.size ? u[i] : parameter; });
}

class BranchFollower {
 public:
  BranchFollower(const RawBranch& problem, const Conditions& conditions,
                 const NewtonOptions& options, Index size, double range)
      : problem_(problem), conditions_(conditions), options_(options), n_(size), range_(range) {}

  /// The solution at the point's parameter. Throws if there is none.
  VectorXd solved_at_parameter(VectorXd point) {
    const double p = point[n_];
    solve_nonlinear<double>([&](const double* u, double* r) { problem_.residual(u, p, r); },
                            [&](const double* u) { return problem_.jacobian(u, p); }, conditions_,
                            options_, n_, point.data());
    return point;
  }

  /// Sets the first tangent, and the sizes that the fields would reach along it.
  void start(const VectorXd& point) {
    if (!linearise(point)) require_convergence({NewtonEnd::singular, 1, NAN});
    first_ = u_of(point);
    sizes_ = at_->system().fields().sizes(scaled(u_of(rise_), range_));
    move_to(point, scaled(rise_, range_));
  }

  const VectorXd& point() const { return point_; }
  const VectorXd& tangent() const { return tangent_; }

  struct Landing {
    VectorXd point;
    VectorXd tangent;
    double turn;
  };

  /// The solution so far along the tangent. Empty if the corrector fails.
  std::optional<Landing> step(double arc) {
    const NewtonProblem<double> corrector{
        [&](const VectorXd& x) { return correction(x, arc); },
        [&](const VectorXd& x, const VectorXd& whole) -> ChangeNorm<double> {
          return [this, sizes = at_->sizes(u_of(x), u_of(whole), options_.tolerance),
                  reach = std::max(std::abs(range_), std::abs(x[n_]))](const VectorXd& change) {
            return at_->system().fields().relative(u_of(change), sizes) +
                   std::abs(change[n_]) / reach;
          };
        },
        [&](const VectorXd& x, const VectorXd& change, double) {
          return at_->is_rounding(u_of(x), u_of(change));
        },
        [&](const VectorXd& x) { return linearise(x); }};
    VectorXd x = plus(point_, arc, tangent_);
    try {
      if (!newton(corrector, {options_.tolerance, corrector_iterations, slowest_steady_rate}, x) ||
          !linearise(x))
        return {};
    } catch (const ConvergenceError&) {
      return {};  // a linear solve failed
    }
    at_->require_solvable([&](const VectorXd&) { return residual(x); }, u_of(x));
    const double along = inner(rise_, tangent_) / std::sqrt(inner(rise_, rise_));
    VectorXd tangent = scaled(rise_, std::copysign(1 / std::sqrt(inner(rise_, rise_)), along));
    return Landing{std::move(x), std::move(tangent), std::acos(std::min(std::abs(along), 1.0))};
  }

  /// The point within an arc at which the parameter turns back. `last` is the arc's end.
  VectorXd fold_within(double arc, const Landing& last) {
    Landing nearest = last;
    const auto slope = [&](double part) {
      const std::optional<Landing> landing = step(part * arc);
      // So near the fold that the Jacobian is singular, the nearest point so far must do.
      if (!landing) return 0.0;
      if (std::abs(landing->tangent[n_]) < std::abs(nearest.tangent[n_])) nearest = *landing;
      return landing->tangent[n_];
    };
    const auto is_narrow = [](double a, double b) { return std::ldexp(b - a, fold_bits) <= 1; };
    std::uintmax_t most_steps = fold_bits;
    boost::math::tools::toms748_solve(slope, 0.0, 1.0, tangent_[n_], last.tangent[n_], is_narrow,
                                      most_steps);
    return nearest.point;
  }

  void move_to(const VectorXd& point, const VectorXd& direction) {
    const Fields& fields = at_->system().fields();
    const VectorXd blur = scaled(fields.sizes(u_of(point)), blurred_range * options_.tolerance);
    sizes_ = larger(larger(sizes_, blur), fields.sizes(plus(u_of(point), -1, first_)));
    const VectorXd own = larger(sizes_, fields.sizes(u_of(point)));
    const VectorXd raised = at_->equations().least_sizes(own, options_.tolerance);
    for (Index f = 0; f < fields.count(); ++f) sizes_[f] += raised[f] - own[f];
    const VectorXd weights = tabulated(fields.count(), [&](Index f) {
      return sizes_[f] > 0 ? 1 / (sizes_[f] * std::sqrt(fields.size(f))) : 0;
    });
    weights_ = point_of(span_of(fields.spread(weights)), 1 / range_);
    point_ = point;
    tangent_ = scaled(direction, 1 / std::sqrt(inner(direction, direction)));
  }

 private:
  VectorXd u_of(const VectorXd& point) const { return copy_of<double>({point.data(), n_}); }

  double inner(const VectorXd& a, const VectorXd& b) const {
    return dot(weighted(a, weights_), weighted(b, weights_));
  }

  VectorXd residual(const VectorXd& x) const {
    return finite_or_nan<double>(n_, [&](double* r) { problem_.residual(x.data(), x[n_], r); });
  }

  bool linearise(const VectorXd& x) {
    try {
      at_ = std::make_unique<Linearisation<double>>(problem_.jacobian(x.data(), x[n_]), conditions_,
                                                    options_.linear);
      if (at_->inverse().is_singular()) return false;
      const VectorXd slope =
          filled<double>(n_, [&](double* r) { problem_.slope(x.data(), x[n_], r); });
      const VectorXd fall = at_->solve(slope, constant<double>(at_->system().value_count(), 0));
      rise_ = point_of(span_of(scaled(fall, -1)), 1);
      return is_finite(largest(rise_));
    } catch (const NotFiniteError&) {
      return false;
    }
  }

  VectorXd correction(const VectorXd& x, double arc) const {
    const VectorXd change = point_of(span_of(at_->correction(residual(x), u_of(x))), 0);
    const double reached = inner(tangent_, plus(plus(x, -1, change), -1, point_));
    return plus(change, (reached - arc) / inner(tangent_, rise_), rise_);
  }

  const RawBranch& problem_;
  const Conditions& conditions_;
  const NewtonOptions& options_;
  Index n_;
  double range_;
  std::unique_ptr<Linearisation<double>> at_;
  /// The derivative of a point in its parameter, where the Jacobian was last taken.
  VectorXd rise_;
  VectorXd first_;
  /// Lengths count each field against how far it has moved from the first point, so that its origin
  /// does not matter, and the parameter against its range.
  VectorXd sizes_;
  VectorXd weights_;
  VectorXd point_;
  VectorXd tangent_;
};

}  // namespace

BranchEnd follow_branch(const RawBranch& problem, const Conditions& conditions, Span<double> guess,
                        double from, double to, Index max_points, const NewtonOptions& options) {
  if (from == to || !is_finite(to - from))
    fail("the parameter needs a range with two finite ends, not ", from, " and ", to);
  if (max_points < 1) fail("a branch needs at least one point, not ", max_points);
  const Index n = guess.size;
  BranchFollower branch(problem, conditions, options, n, to - from);
  std::optional<BranchEnd> end;
  Index points = 0;
  const auto deliver = [&](const VectorXd& point, bool is_fold) {
    if (end) return;
    if (!problem.deliver(point.data(), point[n], is_fold)) end = BranchEnd::stopped;
    if (++points == max_points && !end) end = BranchEnd::most_points;
  };
  const auto is_outside = [&](double p) {
    return p < std::min(from, to) || p > std::max(from, to);
  };

  branch.start(branch.solved_at_parameter(point_of(guess, from)));
  deliver(branch.point(), false);
  // Each pass halves the step, unless its success says otherwise.
  // NOLINTNEXTLINE(bugprone-float-loop-counter): it is no counter
  for (double arc = longest_arc / 2; !end; arc /= 2) {
    if (arc < shortest_arc) return BranchEnd::stalled;
    const auto landing = branch.step(arc);
    if (!landing || !(landing->turn <= largest_turn)) continue;
    const bool folds = landing->tangent[n] * branch.tangent()[n] < 0;
    if (is_outside(landing->point[n])) {
      if (folds) continue;
      const double last = (landing->point[n] - from) / (to - from) > 1 ? to : from;
      const VectorXd chord = plus(landing->point, -1, branch.point());
      VectorXd point = plus(branch.point(), (last - branch.point()[n]) / chord[n], chord);
      point[n] = last;
      try {
        point = branch.solved_at_parameter(point);
      } catch (const ConvergenceError&) {
        continue;
      }
      deliver(point, false);
      return last == to ? BranchEnd::reached : BranchEnd::returned;
    }
    if (folds) {
      const VectorXd fold = branch.fold_within(arc, *landing);
      if (is_outside(fold[n])) continue;
      deliver(fold, true);
    }
    deliver(landing->point, false);
    branch.move_to(landing->point, landing->tangent);
    arc = 2 * std::min(arc * std::clamp(aimed_turn / landing->turn, 0.5, 2.0), longest_arc);
  }
  return *end;
}

}  // namespace dqi::detail
