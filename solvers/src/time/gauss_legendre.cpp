// The three-stage Gauss-Legendre method for M u'' = L u + source. It keeps every quadratic
// invariant at any step (Cooper, IMA J. Numer. Anal. 7, 1987). Its stages are solved in the
// eigenvectors of its matrix A, and its error is judged against two steps of half the length.

#include "../eigen/modes.hpp"
#include "../lapack.hpp"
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
  GaussLegendre(const Dynamics<double>& dynamics, RawSimulation<double>& run)
      : dynamics_(dynamics),
        system_(*dynamics.system()),
        run_(run),
        complex_system_(system_.as_complex()),
        now_{dynamics.start(run.times.front(), run.initial)},
        span_(run.times.back() - run.times.front()),
        initial_velocity_(checked_velocity()),
        norm_(system_.space().components, now_.u, run.least_size) {
    refuse_growing_oscillations(system_);
    now_.momentum = dynamics.weighed(initial_velocity_);
  }

  int error_order() const override { return 7; }
  const VectorXd& state() const override { return now_.u; }

  VectorXd velocity() override {
    if (run_.work.steps == 0) return initial_velocity_;
    return dynamics_.recovered(now_.momentum, value_rates(stretch_, run_.reached, -step_));
  }

  void restart(const Stretch& stretch) override {
    now_.u = dynamics_.recovered(dynamics_.weighed(now_.u),
                                 system_.values(stretch.inside(stretch.from)));
  }

  double attempt(const Stretch& stretch, double t, double step) override {
    stretch_ = stretch;
    if (std::exchange(step_, step) != step) inverses_.clear();
    // The difference is 63 times the error, which adds up over the whole run.
    allowed_ = std::max(run_.tolerance * std::clamp(100 * step / span_, 0.02, 1.0), 64 * eps);
    State whole = now_;
    next_ = now_;
    if (!advance(whole, t, 0) || !advance(next_, t, 1) || !advance(next_, t + step / 2, 1)) {
      if (dynamics_.problem().source) linearise(stretch.inside(t));
      return NAN;
    }
    // A mode at a turning point shows its error only in its momentum.
    whole.momentum = step / 4 * (whole.momentum - next_.momentum);
    const VectorXd lag = solve(0, 0, whole.momentum, VectorXd::Zero(system_.value_count())).real();
    return std::max(norm_(whole.u - next_.u), norm_(lag)) / allowed_;
  }

  void accept() override {
    std::swap(now_, next_);
    norm_.include(now_.u);
  }

 private:
  struct State {
    VectorXd u;
    /// M u', tested.
    VectorXd momentum{};
  };

  VectorXd checked_velocity() const {
    check_length(run_.velocity->size, dynamics_.size(), "initial velocities");
    check_finite(*run_.velocity, "the initial velocities");
    const Stretch first = dynamics_.stretches(run_.times.front(), run_.times.back()).front();
    if (span_ == 0) return to_eigen(*run_.velocity);
    return dynamics_.consistent(to_eigen(*run_.velocity),
                                value_rates(first, first.from, 1e-4 * (first.to - first.from)));
  }

  /// By a one-sided difference of order 4, over a small part of `reach`.
  VectorXd value_rates(const Stretch& stretch, double t, double reach) const {
    const double h = reach / 64;
    const auto change = [&, here = system_.values(stretch.inside(t))](int k) -> VectorXd {
      return system_.values(stretch.inside(t + k * h)) - here;
    };
    return (48 * change(1) - 36 * change(2) + 16 * change(3) - 3 * change(4)) / (12 * h);
  }

  /// Takes a stiff source's Jacobian into the matrices.
  void linearise(double t) {
    ++run_.work.jacobians;
    jacobian_ = source_jacobian(dynamics_, t, now_.u, run_.work.source_calls);
    complex_system_ =
        complex_system_->with_operator(promoted(combination(system_.op(), 1, jacobian_)));
    inverses_.clear();
  }

  VectorXcd solve(int halvings, int mode, VectorXcd side, const VectorXcd& values) {
    std::unique_ptr<Inverse<Complex>>& inverse = inverses_[{halvings, mode}];
    if (!inverse) {
      ++run_.work.factorisations;
      const double step = std::ldexp(step_, -halvings);
      inverse = std::make_unique<Inverse<Complex>>(complex_system_, 1,
                                                   -step * step * tableau_.values[mode],
                                                   run_.linear, Check::when_solving);
    }
    if (inverse->is_singular()) return VectorXcd::Constant(side.size(), NAN);
    ++run_.work.solves;
    complex_system_->place(span_of(values), side);
    return inverse->solve(std::move(side));
  }

  /// The stages are held as changes of u, which keeps rounding out of the momentum.
  bool advance(State& state, double t, int halvings) {
    const double step = std::ldexp(step_, -halvings);
    const auto time = [&](Index i) { return stretch_.inside(t + tableau_.nodes[i] * step); };
    const VectorXd met = system_.placed_part(times(system_.rows(), state.u));
    MatrixXd values(met.size(), 3);
    for (Index i = 0; i < 3; ++i) values.col(i) = system_.values(time(i)) - met;
    const MatrixXd drift = step * state.momentum.lazyProduct(tableau_.nodes.transpose());
    const VectorXd force = dynamics_.linear_rate(state.u);
    MatrixXd changes = MatrixXd::Zero(force.size(), 3);
    for (double previous = HUGE_VAL;;) {
      MatrixXd forces = force.replicate(1, 3);
      for (Index i = 0; i < 3 && dynamics_.problem().source; ++i, ++run_.work.source_calls) {
        forces.col(i) += dynamics_.source(time(i), state.u + changes.col(i));
        if (jacobian_) forces.col(i) -= system_.tested(times(jacobian_, changes.col(i)));
      }
      const MatrixXd sides = drift + step * step * forces.lazyProduct(tableau_.square.transpose());
      MatrixXd next = MatrixXd::Zero(force.size(), 3);
      for (int k = 0; k < 2; ++k) {
        const auto mode = tableau_.to_modes.col(k);
        next += solve(halvings, k, sides.lazyProduct(mode), values.lazyProduct(mode))
                    .lazyProduct(tableau_.from_modes.row(k))
                    .real();
      }
      const double change = norm_((next - changes).cwiseAbs().rowwise().sum());
      changes.swap(next);
      if (!is_finite(change)) return false;
      // Far below the tolerance, since what is left would make the energy drift.
      if (!dynamics_.problem().source || change <= std::max(1e-5 * allowed_, 8 * eps)) break;
      if (change > previous / 2 && change > 1e-2 * allowed_) return false;
      if (change > previous / 2) break;
      previous = change;
    }
    state.momentum +=
        (dynamics_.weighed(changes * tableau_.to_momentum) - drift * tableau_.to_momentum) / step;
    state.u += changes * tableau_.to_state;
    const VectorXd misfit = system_.values(stretch_.inside(t + step)) -
                            system_.placed_part(times(system_.rows(), state.u));
    if (!misfit.isZero(0)) state.u += dynamics_.recovered(VectorXd::Zero(force.size()), misfit);
    return true;
  }

  const GaussTableau tableau_;
  const Dynamics<double>& dynamics_;
  const System<double>& system_;
  RawSimulation<double>& run_;
  System<Complex>::Ptr complex_system_;
  NodePtr<double> jacobian_;
  State now_;
  State next_;
  double span_;
  VectorXd initial_velocity_;
  ErrorNorm<double> norm_;
  Stretch stretch_{};
  double step_ = 0;
  double allowed_ = 0;
  /// By the halvings of the step, and the mode.
  std::map<std::pair<int, int>, std::unique_ptr<Inverse<Complex>>> inverses_;
};

}  // namespace

std::unique_ptr<Scheme<double>> gauss_legendre(const Dynamics<double>& dynamics,
                                               RawSimulation<double>& run) {
  return std::make_unique<GaussLegendre>(dynamics, run);
}

}  // namespace dqi::detail
