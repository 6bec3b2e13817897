// The three-stage Gauss-Legendre method for M u'' = L u + source. It keeps every quadratic
// invariant at any step (Cooper, IMA J. Numer. Anal. 7, 1987). Its stages are solved in the
// eigenvectors of its matrix A, and its error is judged against two steps of half the length.

#include "../eigen/modes.hpp"
#include "../lapack.hpp"
#include "GrowthWatch.hpp"
#include "Scheme.hpp"
#include "SourceDerivative.hpp"

#include <array>

namespace dqi::detail {
namespace {

constexpr double root_15 = 3.8729833462074168852;
constexpr std::array<double, 3> gauss_nodes{0.5 - root_15 / 10, 0.5, 0.5 + root_15 / 10};
/// The method's weights times A^-1, and times A^-2.
constexpr std::array<double, 3> to_state{5.0 / 3, -4.0 / 3, 5.0 / 3};
constexpr std::array<double, 3> to_momentum{20 + 10 * root_15 / 3, -16, 20 - 10 * root_15 / 3};

/// An eigenvalue of A with its left and right vectors. One of a conjugate pair stands for both.
struct StageMode {
  Complex value;
  std::array<Complex, 3> left{};
  std::array<Complex, 3> right{};
};

std::vector<StageMode> stage_modes() {
  const Modes all =
      dense_modes(MatrixXd{{5.0 / 36, 2.0 / 9 - root_15 / 15, 5.0 / 36 - root_15 / 30},
                           {5.0 / 36 + root_15 / 24, 2.0 / 9, 5.0 / 36 - root_15 / 24},
                           {5.0 / 36 + root_15 / 30, 2.0 / 9 + root_15 / 15, 5.0 / 36}});
  MatrixXcd inverse{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  dense_solve(all.vectors, inverse);
  std::vector<StageMode> modes;
  for (Index k = 0; k < 3; ++k) {
    if (all.values[k].imag() < 0) continue;
    StageMode& mode = modes.emplace_back(StageMode{all.values[k]});
    for (Index i = 0; i < 3; ++i) {
      mode.left[i] = inverse(k, i);
      mode.right[i] = (mode.value.imag() > 0 ? 2.0 : 1.0) * all.vectors(i, k);
    }
  }
  return modes;
}

/// The weighted sum of three stages, which lie one after another.
template <class T>
Vector<T> combined(const VectorXd& stages, const std::array<T, 3>& weights) {
  const Index n = stages.size() / 3;
  return tabulated(n, [&](Index j) {
    return weights[0] * stages[j] + weights[1] * stages[n + j] + weights[2] * stages[2 * n + j];
  });
}

/// of_stage(i) for the three stages, one after another. Each has n entries.
template <class Function>
VectorXd for_stages(Index n, const Function& of_stage) {
  VectorXd all = fresh<double>(3 * n);
  for (Index i = 0; i < 3; ++i) std::copy_n(of_stage(i).data(), n, all.data() + i * n);
  return all;
}

class GaussLegendre final : public Scheme {
 public:
  explicit GaussLegendre(const Integration& run) : Scheme(run), initial_velocity_(*run.velocity) {
    const SmoothInterval first = dynamics_.intervals(run.from, run.to).front();
    if (run.to > run.from) {
      initial_velocity_ = dynamics_.consistent(
          *run.velocity,
          value_rates(first, first.from, value_rate_reach * (first.to - first.from)));
    }
    momentum_ = dynamics_.times_mass(initial_velocity_);
    refuse_growing_oscillations(system_);
  }

  int error_order() const override { return 7; }

  VectorXd velocity(double t) override {
    if (t == run_.from) return initial_velocity_;
    return dynamics_.solve_mass(momentum_, value_rates(interval_, t, -step_));
  }

  double attempt(const SmoothInterval& interval, double t, double step) override {
    interval_ = interval;
    if (std::exchange(step_, step) != step) inverses_ = {};
    const double share = std::clamp(steps_at_full_tolerance * step / (run_.to - run_.from),
                                    least_tolerance_share, 1.0);
    allowed_ = std::max(run_.tolerance * share, 4 * least_step_error);
    State whole{u_, momentum_};
    State halves = whole;
    if (!advance(whole, t, 0) || !advance(halves, t, 1) || !advance(halves, t + step / 2, 1)) {
      if (dynamics_.has_source()) linearise(interval.inside(t));
      return NAN;
    }
    next_ = std::move(halves.u);
    next_momentum_ = std::move(halves.momentum);
    // A mode at a turning point shows its error only in its momentum.
    const double lag = relative(response(plus(whole.momentum, -1, next_momentum_), step), step) / 4;
    return std::max(relative(plus(whole.u, -1, next_), step), lag) / allowed_;
  }

  void accept(double step) override {
    Scheme::accept(step);
    std::swap(momentum_, next_momentum_);
  }

 private:
  struct State {
    VectorXd u;
    /// M u', tested.
    VectorXd momentum;
  };

  VectorXd response(VectorXd impulse, double step) override {
    const VectorXcd change =
        solve(0, 0, widened<Complex>(impulse), widened<Complex>(dynamics_.no_values()));
    return tabulated(change.size(), [&](Index i) { return step * change[i].real(); });
  }

  /// The slopes of the conditions' values, by a one-sided difference of order 4 over a small part
  /// of `reach`.
  VectorXd value_rates(const SmoothInterval& interval, double t, double reach) const {
    constexpr std::array<double, 4> weights{4, -3, 4.0 / 3, -0.25};
    const double h = reach / 64;
    const VectorXd here = system_.values(interval.inside(t));
    VectorXd rates = dynamics_.no_values();
    for (int k = 1; k <= 4; ++k)
      rates = plus(rates, weights[k - 1] / h,
                   plus(system_.values(interval.inside(t + k * h)), -1, here));
    return rates;
  }

  /// Takes a stiff source's Jacobian into the matrices.
  void linearise(double t) {
    jacobian_ = std::get<0>(SourceDerivative(run_, t, u_, sizes_.with(sizes_.peaks())).matrix());
    complex_system_ =
        complex_system_->with_operator(promoted(combination(system_.op(), 1, jacobian_)));
    inverses_ = {};
  }

  VectorXcd solve(int halvings, int mode, VectorXcd side, const VectorXcd& values) {
    std::unique_ptr<Inverse<Complex>>& inverse = inverses_[2 * halvings + mode];
    if (!inverse) {
      ++run_.work.factorisations;
      const Complex h = std::ldexp(step_, -halvings) * modes_[mode].value;
      inverse = std::make_unique<Inverse<Complex>>(complex_system_, 1, -h * h, run_.linear,
                                                   Check::when_solving);
    }
    if (inverse->is_singular()) return constant<Complex>(side.size(), NAN);
    ++run_.work.solves;
    complex_system_->place(span_of(values), side);
    return inverse->solve(std::move(side));
  }

  /// What u lacks in meeting the conditions at a time.
  VectorXd unmet(double t, const VectorXd& u) const {
    return plus(system_.values(t), -1, system_.placed_part(times(system_.rows(), u)));
  }

  /// The stages are held as changes of u, which keeps rounding out of the momentum.
  bool advance(State& state, double t, int halvings) {
    const double step = std::ldexp(step_, -halvings);
    const Index n = u_.size();
    const auto time = [&](Index i) { return interval_.inside(t + gauss_nodes[i] * step); };
    const VectorXd values =
        for_stages(system_.value_count(), [&](Index i) { return unmet(time(i), state.u); });
    const VectorXd drifts =
        for_stages(n, [&](Index i) { return scaled(state.momentum, step * gauss_nodes[i]); });
    const VectorXd force = dynamics_.linear_rate(state.u);
    const auto correction = [&](VectorXd trial) {
      const VectorXd forces = for_stages(n, [&](Index i) {
        if (!dynamics_.has_source()) return VectorXd(force);
        const VectorXd change = copy_of<double>({&trial[i * n], n});
        const VectorXd sum = plus(run_.source(time(i), plus(state.u, 1, change)), 1, force);
        return jacobian_ ? plus(sum, -1, system_.tested(times(jacobian_, change))) : sum;
      });
      for (int k = 0; k < 2; ++k) {
        const auto& [value, left, right] = modes_[k];
        const VectorXcd solved = solve(
            halvings, k,
            plus(combined(drifts, left), (step * value) * (step * value), combined(forces, left)),
            combined(values, left));
        for (Index i = 0; i < 3; ++i) {
          for (Index j = 0; j < n; ++j) trial[i * n + j] -= (right[i] * solved[j]).real();
        }
      }
      return trial;
    };
    const auto sizes_of = [&](const VectorXd& stages) {
      return fields_.sizes(MatrixXd::Map(stages.data(), n, 3));
    };
    const auto norm_at = [&](const VectorXd& trial, const VectorXd& last) -> ChangeNorm<double> {
      const VectorXd reached =
          larger(fields_.sizes(state.u), larger(sizes_of(trial), sizes_of(last)));
      return [&, sizes = sizes_.with(reached)](const VectorXd& change) {
        return fields_.relative(MatrixXd::Map(change.data(), n, 3), sizes);
      };
    };
    const auto is_rounding = [&](const VectorXd&, const VectorXd&, double size) {
      return size <= tolerated_drift * allowed_;
    };
    const NewtonPolicy policy{std::max(aimed_drift * allowed_, time_rounding),
                              4 * most_stage_iterations, 0.5, dynamics_.has_source() ? 1.0 : 0.0};
    VectorXd changes = constant<double>(3 * n, 0);
    if (!newton<double>({correction, norm_at, is_rounding}, policy, changes)) return false;

    // Stages that only drifted would give twice the momentum here.
    const VectorXd twice = dynamics_.times_mass(combined(changes, to_momentum));
    state.momentum = plus(scaled(twice, 1 / step), -1, state.momentum);
    state.u = plus(std::move(state.u), 1, combined(changes, to_state));
    const VectorXd misfit = unmet(interval_.inside(t + step), state.u);
    if (largest(misfit) != 0)
      state.u = plus(std::move(state.u), 1, dynamics_.solve_mass(constant<double>(n, 0), misfit));
    return true;
  }

  const std::vector<StageMode> modes_ = stage_modes();
  const System<double>& system_ = *std::get<0>(dynamics_.system());
  System<Complex>::Ptr complex_system_ = system_.as_complex();
  NodePtr<double> jacobian_;
  VectorXd initial_velocity_;
  VectorXd momentum_;
  VectorXd next_momentum_;
  SmoothInterval interval_{};
  double step_ = 0;
  double allowed_ = 0;
  /// The inverses for both modes of the whole step, and then for both modes of its halves.
  std::array<std::unique_ptr<Inverse<Complex>>, 4> inverses_;
};

}  // namespace

std::unique_ptr<Scheme> gauss_legendre(const Integration& run) {
  return std::make_unique<GaussLegendre>(run);
}

}  // namespace dqi::detail
