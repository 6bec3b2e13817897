// The three-stage Gauss-Legendre method for M u'' = L u + source. It keeps every quadratic
// invariant at any step (Cooper, IMA J. Numer. Anal. 7, 1987). Its stages are solved in the
// eigenvectors of its matrix A, and its error is judged against two steps of half the length.

#include "../eigen/modes.hpp"
#include "../lapack.hpp"
#include "../nonlinear/newton.hpp"
#include "GrowthWatch.hpp"
#include "Scheme.hpp"
#include "SourceDerivative.hpp"

#include <array>
#include <map>

namespace dqi::detail {
namespace {

struct GaussTableau {
  GaussTableau() {
    const double root = std::sqrt(15.0);
    nodes = VectorXd{{0.5 - root / 10, 0.5, 0.5 + root / 10}};
    const MatrixXd a{{5.0 / 36, 2.0 / 9 - root / 15, 5.0 / 36 - root / 30},
                     {5.0 / 36 + root / 24, 2.0 / 9, 5.0 / 36 - root / 24},
                     {5.0 / 36 + root / 30, 2.0 / 9 + root / 15, 5.0 / 36}};
    square = a * a;
    to_state = VectorXd{{5.0 / 3, -4.0 / 3, 5.0 / 3}};
    to_momentum = to_state;
    dense_solve<double>(a.transpose(), to_momentum);
    const Modes modes = dense_modes<double>(square);
    MatrixXcd inverse = MatrixXcd::Identity(3, 3);
    dense_solve(modes.vectors, inverse);
    for (Index k = 0, kept = 0; k < 3; ++k) {
      if (modes.values[k].imag() < 0) continue;
      values[kept] = modes.values[k];
      to_modes.col(kept) = inverse.row(k).transpose();
      from_modes.row(kept++) =
          (modes.values[k].imag() > 0 ? 2 : 1) * modes.vectors.col(k).transpose();
    }
  }

  VectorXd nodes;
  MatrixXd square;
  /// The weights times A^-1, and times A^-2.
  VectorXd to_state;
  MatrixXd to_momentum;
  /// The square's real eigenvalue and one of its pair, which stands for both.
  std::array<Complex, 2> values;
  MatrixXcd to_modes{3, 2};
  MatrixXcd from_modes{2, 3};
};

class GaussLegendre final : public Scheme<double> {
 public:
  GaussLegendre(const Dynamics<double>& dynamics, const RawSimulation<double>& run,
                SimulationWork& work)
      : Scheme(dynamics, run),
        run_(run),
        work_(work),
        complex_system_(system_.as_complex()),
        span_(run.times.back() - run.times.front()),
        initial_velocity_(consistent_velocity()),
        momentum_(dynamics.times_mass(initial_velocity_)) {
    refuse_growing_oscillations(system_);
  }

  int error_order() const override { return 7; }

  VectorXd velocity(double t) override {
    if (t == run_.times.front()) return initial_velocity_;
    return dynamics_.solve_mass(momentum_, value_rates(interval_, t, -step_));
  }

  double attempt(const SmoothInterval& interval, double t, double step) override {
    interval_ = interval;
    if (std::exchange(step_, step) != step) inverses_.clear();
    const double share =
        std::clamp(steps_at_full_tolerance * step / span_, least_tolerance_share, 1.0);
    allowed_ = std::max(tolerance_ * share, 4 * least_step_error);
    State whole{u_, momentum_};
    State halves = whole;
    if (!advance(whole, t, 0) || !advance(halves, t, 1) || !advance(halves, t + step / 2, 1)) {
      if (dynamics_.problem().source) linearise(interval.inside(t));
      return NAN;
    }
    next_.swap(halves.u);
    next_momentum_.swap(halves.momentum);
    // A mode at a turning point shows its error only in its momentum.
    const VectorXd lag = response(whole.momentum - next_momentum_, step) / 4;
    return std::max(relative(whole.u - next_, step), relative(lag, step)) / allowed_;
  }

  void accept(double step) override {
    Scheme::accept(step);
    momentum_.swap(next_momentum_);
  }

 private:
  struct State {
    VectorXd u;
    /// M u', tested.
    VectorXd momentum;
  };

  VectorXd response(VectorXd impulse, double step) override {
    return solve(0, 0, step * impulse, no_values()).real();
  }

  VectorXd consistent_velocity() const {
    const SmoothInterval first = dynamics_.intervals(run_.times.front(), run_.times.back()).front();
    if (span_ == 0) return to_eigen(*run_.velocity);
    return dynamics_.consistent(
        to_eigen(*run_.velocity),
        value_rates(first, first.from, value_rate_reach * (first.to - first.from)));
  }

  /// By a one-sided difference of order 4, over a small part of `reach`.
  VectorXd value_rates(const SmoothInterval& interval, double t, double reach) const {
    const double h = reach / 64;
    const auto change = [&, here = system_.values(interval.inside(t))](int k) -> VectorXd {
      return system_.values(interval.inside(t + k * h)) - here;
    };
    return (48 * change(1) - 36 * change(2) + 16 * change(3) - 3 * change(4)) / (12 * h);
  }

  /// Takes a stiff source's Jacobian into the matrices.
  void linearise(double t) {
    ++work_.jacobians;
    jacobian_ =
        SourceDerivative<double>(dynamics_, t, u_, sizes_.with(sizes_.peaks()), work_.source_calls)
            .matrix();
    complex_system_ =
        complex_system_->with_operator(promoted(combination(system_.op(), 1, jacobian_)));
    inverses_.clear();
  }

  VectorXcd solve(int halvings, int mode, VectorXcd side, const VectorXcd& values) {
    std::unique_ptr<Inverse<Complex>>& inverse = inverses_[{halvings, mode}];
    if (!inverse) {
      ++work_.factorisations;
      const double step = std::ldexp(step_, -halvings);
      inverse = std::make_unique<Inverse<Complex>>(complex_system_, 1,
                                                   -step * step * tableau_.values[mode],
                                                   run_.linear, Check::when_solving);
    }
    if (inverse->is_singular()) return VectorXcd::Constant(side.size(), NAN);
    ++work_.solves;
    complex_system_->place(span_of(values), side);
    return inverse->solve(std::move(side));
  }

  /// The stages are held as changes of u, which keeps rounding out of the momentum.
  bool advance(State& state, double t, int halvings) {
    const double step = std::ldexp(step_, -halvings);
    const auto time = [&](Index i) { return interval_.inside(t + tableau_.nodes[i] * step); };
    const VectorXd met = system_.placed_part(times(system_.rows(), state.u));
    MatrixXd values(met.size(), 3);
    for (Index i = 0; i < 3; ++i) values.col(i) = system_.values(time(i)) - met;
    const MatrixXd drift = step * state.momentum.lazyProduct(tableau_.nodes.transpose());
    const VectorXd force = dynamics_.linear_rate(state.u);
    MatrixXd changes = MatrixXd::Zero(force.size(), 3);
    const auto correction = [&](const MatrixXd& trial) -> MatrixXd {
      MatrixXd forces = force.replicate(1, 3);
      for (Index i = 0; i < 3 && dynamics_.problem().source; ++i, ++work_.source_calls) {
        forces.col(i) += dynamics_.source(time(i), state.u + trial.col(i));
        if (jacobian_) forces.col(i) -= system_.tested(times(jacobian_, trial.col(i)));
      }
      const MatrixXd sides = drift + step * step * forces.lazyProduct(tableau_.square.transpose());
      MatrixXd next = MatrixXd::Zero(force.size(), 3);
      for (int k = 0; k < 2; ++k) {
        const auto mode = tableau_.to_modes.col(k);
        next += solve(halvings, k, sides.lazyProduct(mode), values.lazyProduct(mode))
                    .lazyProduct(tableau_.from_modes.row(k))
                    .real();
      }
      return trial - next;
    };
    const double aim = std::max(aimed_drift * allowed_, time_rounding);
    const auto error = [&](const MatrixXd& change, const MatrixXd& trial, const MatrixXd& last) {
      const VectorXd reached =
          fields_.sizes(state.u).cwiseMax(fields_.sizes(trial)).cwiseMax(fields_.sizes(last));
      return fields_.relative(change, sizes_.with(reached)) / aim;
    };
    const auto is_rounding = [&](const MatrixXd& trial, const MatrixXd& last) {
      return aim * error(last, trial, last) <= tolerated_drift * allowed_;
    };
    const NewtonPolicy policy{4 * most_stage_iterations, 0.5,
                              dynamics_.problem().source ? 1.0 : 0.0};
    if (!newton<MatrixXd>({correction, error, is_rounding}, policy, changes)) return false;

    state.momentum +=
        (dynamics_.times_mass(changes * tableau_.to_momentum) - drift * tableau_.to_momentum) /
        step;
    state.u += changes * tableau_.to_state;
    const VectorXd misfit = system_.values(interval_.inside(t + step)) -
                            system_.placed_part(times(system_.rows(), state.u));
    if (!misfit.isZero(0)) state.u += dynamics_.solve_mass(VectorXd::Zero(force.size()), misfit);
    return true;
  }

  const GaussTableau tableau_;
  const RawSimulation<double>& run_;
  SimulationWork& work_;
  System<Complex>::Ptr complex_system_;
  NodePtr<double> jacobian_;
  double span_;
  VectorXd initial_velocity_;
  VectorXd momentum_;
  VectorXd next_momentum_;
  SmoothInterval interval_{};
  double step_ = 0;
  double allowed_ = 0;
  /// By the halvings of the step, and the mode.
  std::map<std::pair<int, int>, std::unique_ptr<Inverse<Complex>>> inverses_;
};

}  // namespace

std::unique_ptr<Scheme<double>> gauss_legendre(const Dynamics<double>& dynamics,
                                               const RawSimulation<double>& run,
                                               SimulationWork& work) {
  return std::make_unique<GaussLegendre>(dynamics, run, work);
}

}  // namespace dqi::detail
