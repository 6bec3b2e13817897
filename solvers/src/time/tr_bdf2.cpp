// TR-BDF2 with the error estimate of Hosea and Shampine (Appl. Numer. Math. 20, 1996).

#include "GrowthWatch.hpp"
#include "StageSolver.hpp"

namespace dqi::detail {
namespace {

/// With this fraction for the trapezoidal stage, both stages solve with the same matrix.
constexpr double trapezoidal_part = 2 - 1.4142135623730950488;

template <class S>
class TrBdf2 {
 public:
  TrBdf2(const Dynamics<S>& dynamics, const std::shared_ptr<const Inverse<S>>& factors, double from,
         Span<S> initial)
      : dynamics_(dynamics),
        stages_(dynamics, factors->options(), work_, factors),
        u_(dynamics.start(from, initial)),
        watch_(*dynamics.system(), from, u_) {}

  const Vector<S>& state() const { return u_; }

  void advance(double t, double step) {
    const std::vector<Stretch> stretches = dynamics_.stretches(t, t + step);
    for (const Stretch& stretch : stretches) {
      if (stretch.jumps_at_start && dynamics_.can_recover()) {
        u_ = dynamics_.recovered(dynamics_.weighed(u_),
                                 dynamics_.system()->values(stretch.inside(stretch.from)));
      }
      cross(stretch, stretch.from, stretches.size() == 1 ? step : stretch.to - stretch.from, 0);
    }
    watch_.check(t + step, u_);
  }

 private:
  static constexpr int most_halvings = 12;
  /// A step whose estimate is a larger part of u may have found the wrong root of a stiff source.
  static constexpr double doubtful_error = 0.02;

  void cross(const Stretch& stretch, double t, double step, int halvings) {
    if (try_step(stretch, t, step, halvings < most_halvings / 2)) return;
    if (halvings == most_halvings) {
      watch_.give_up(
          t, text("the implicit step did not converge at t = ", t, "; the solution blows up",
                  dynamics_.problem().source ? " or the source is not finite there" : ""));
    }
    cross(stretch, t, step / 2, halvings + 1);
    cross(stretch, t + step / 2, step / 2, halvings + 1);
  }

  bool try_step(const Stretch& stretch, double t, double step, bool may_doubt) {
    constexpr double gamma = trapezoidal_part;
    const double h = gamma / 2 * step;
    if (!stages_.set_weight(h)) return false;
    const double size = largest(u_);
    const auto solve = [&](double time, const Vector<S>& known, Vector<S>& u) {
      const auto measure = [&](const Vector<S>& change) {
        return largest(change) /
               std::max(1e-13 * std::max(size, largest(u)), std::numeric_limits<double>::min());
      };
      time = stretch.inside(time);
      return stages_.solve(time, known, dynamics_.system()->values(time), measure, u) &&
             is_finite(largest(u));
    };
    const Vector<S> now = dynamics_.weighed(u_);
    const Vector<S> first = h * (dynamics_.linear_rate(u_) + stages_.source(stretch.inside(t), u_));
    Vector<S> u = u_;
    if (!solve(t + gamma * step, now + first, u)) return false;
    const Vector<S> between = dynamics_.weighed(u);
    const Vector<S> history = (between - (1 - gamma) * (1 - gamma) * now) / (gamma * (2 - gamma));
    if (!solve(t + step, history, u)) return false;
    if (may_doubt && stages_.uses_jacobian()) {
      const Vector<S> curvature =
          (1 - gamma) * first - (between - now - first) + gamma * (dynamics_.weighed(u) - history);
      if (largest(stages_.filtered(2 / (3 * gamma) * curvature)) >
          doubtful_error * std::max(size, largest(u)))
        return false;
    }
    u_ = std::move(u);
    return true;
  }

  const Dynamics<S>& dynamics_;
  SimulationWork work_;
  StageSolver<S> stages_;
  Vector<S> u_;
  GrowthWatch<S> watch_;
};

}  // namespace

template <class S>
Advance<S> fixed_steps(const RawEvolution<S>& problem, double step, const SolverOptions& linear) {
  if (!(step > 0) || !is_finite(step)) fail("the step must be positive and finite, not ", step);
  const auto dynamics = std::make_shared<const Dynamics<S>>(problem, SolverOptions());
  const auto factors = std::make_shared<const Inverse<S>>(
      dynamics->system(), S(1), S(-(trapezoidal_part / 2 * step)), linear, Check::when_solving);
  factors->require_regular("the step meets an eigenvalue of the operator; change it");
  return [=](double from, Index steps, Index size, S* u) {
    if (steps < 0) fail("the number of steps must be 0 or more, not ", steps);
    TrBdf2<S> method(*dynamics, factors, from, {u, size});
    for (Index k = 0; k < steps; ++k) method.advance(from + static_cast<double>(k) * step, step);
    Eigen::Map<Vector<S>>(u, size) = method.state();
  };
}

template Advance<double> fixed_steps(const RawEvolution<double>&, double, const SolverOptions&);
template Advance<Complex> fixed_steps(const RawEvolution<Complex>&, double, const SolverOptions&);

}  // namespace dqi::detail
