// Schemes on Fourier modes, which take L exactly. Only the source limits their steps.

#include "../fourier/FourierModes.hpp"
#include "../threads.hpp"
#include "Scheme.hpp"
#include "exponential_tableau.hpp"

#include <dqi/operators/detail/kernels.hpp>

namespace dqi::detail {
namespace {

/// M u' = L u, or M u'' = L u where every mode oscillates. A step of any length is exact.
template <class S>
class ExactFlow final : public Scheme<S> {
 public:
  ExactFlow(const Dynamics<S>& dynamics, const RawSimulation<S>& run, FourierModes<S> modes)
      : Scheme<S>(dynamics, run),
        modes_(std::move(modes)),
        start_(run.times.front()),
        initial_(modes_.amplitudes(this->u_)) {
    if (!run.velocity) return;
    frequencies_ = (-modes_.rates.real()).sqrt();
    initial_rates_ = modes_.amplitudes(to_eigen(*run.velocity));
  }

  int error_order() const override { return 1; }
  double first_share() const override { return 1; }

  Vector<S> velocity(double t) override {
    if (frequencies_.size() == 0) return {};
    const Eigen::ArrayXd phases = (t - start_) * frequencies_;
    return modes_.transform.synthesised(phases.cos() * initial_rates_ -
                                        frequencies_ * phases.sin() * initial_);
  }

  double attempt(const SmoothInterval& /*interval*/, double t, double step) override {
    const double elapsed = (t - start_) + step;
    VectorXcd now;
    if (frequencies_.size() == 0) {
      now = (elapsed * modes_.rates).exp() * initial_;
    } else {
      const Eigen::ArrayXd phases = elapsed * frequencies_;
      now = phases.cos() * initial_ +
            (frequencies_ > 0).select(phases.sin() / frequencies_, elapsed) * initial_rates_;
    }
    this->next_ = modes_.transform.synthesised(std::move(now));
    return is_finite(largest(this->next_)) ? 0 : NAN;
  }

 private:
  Vector<S> response(Vector<S> impulse, double /*step*/) override { return 0.0 * impulse; }

  FourierModes<S> modes_;
  double start_;
  Eigen::ArrayXcd initial_;
  Eigen::ArrayXcd initial_rates_;
  Eigen::ArrayXd frequencies_;
};

/// An exponential Runge-Kutta scheme, in which the source is explicit. If its stiffness holds the
/// steps back, the additive scheme takes the rest of them.
template <class S>
class ExponentialRungeKutta final : public Scheme<S> {
 public:
  ExponentialRungeKutta(const Dynamics<S>& dynamics, const RawSimulation<S>& run,
                        SimulationWork& work, FourierModes<S> modes)
      : Scheme<S>(dynamics, run),
        run_(run),
        work_(work),
        modes_(std::move(modes)),
        has_real_weights_(modes_.rates.imag().isZero(0) && modes_.gains.imag().isZero(0)) {}

  int error_order() const override { return 5; }
  double first_share() const override { return first_exponential_share; }

  void restart(const SmoothInterval& interval) override {
    amplitudes_.resize(0);
    last_stage_.resize(0);
    is_prepared_ = false;
    if (additive_) additive_->restart(interval);
  }

  double attempt(const SmoothInterval& interval, double t, double step) override {
    if (!additive_ && !std::exchange(is_prepared_, true)) prepare(interval.inside(t));
    if (additive_) {
      additive_->sizes() = sizes_;
      const double error = additive_->attempt(interval, t, step);
      next_ = additive_->proposal();
      return error;
    }
    if (std::exchange(step_, step) != step) has_real_weights_ ? weigh<double>() : weigh<Complex>();
    for (int i = 0; i + 1 < exponential::rows; ++i) {
      last_stage_ = modes_.transform.synthesised(stage(i));
      if (!is_finite(last_stage_.sum())) return NAN;
      sources_[i + 1] = source(interval.inside(t + exponential::nodes[i] * step), last_stage_);
    }
    next_amplitudes_ = stage(exponential::rows - 1);
    next_ = modes_.transform.synthesised(next_amplitudes_);
    const double allowed = std::max(
        tolerance_ / (1 + static_cast<double>(steps_) / steps_for_halving), least_step_error);
    return this->relative(next_ - last_stage_, step) / allowed;
  }

  void accept(double step) override {
    Scheme<S>::accept(step);
    if (additive_) return additive_->accept(step);
    // Modes that are carried along could drift from those of real values, so they are renewed.
    amplitudes_ =
        ++steps_ % attempts_between_looks == 0 ? VectorXcd() : std::move(next_amplitudes_);
    is_prepared_ = false;
  }

 private:
  using Scheme<S>::dynamics_, Scheme<S>::fields_, Scheme<S>::tolerance_, Scheme<S>::u_,
      Scheme<S>::next_, Scheme<S>::sizes_;

  Vector<S> response(Vector<S> impulse, double step) override {
    const Eigen::ArrayXd damping = 1 + step * modes_.rates.abs();
    return modes_.transform.synthesised(modes_.transform.analysed(impulse).array() * modes_.gains /
                                        damping);
  }

  VectorXcd source(double t, const Vector<S>& u) {
    ++work_.source_calls;
    return modes_.transform.analysed(dynamics_.source(t, u));
  }

  void prepare(double t) {
    sources_[0] = source(t, u_);
    if (amplitudes_.size() > 0) return;
    amplitudes_ = modes_.amplitudes(u_);
    if (last_stage_.size() == 0) return;
    // The last stage and the new state share their time, so the source's change between them shows
    // its stiffness (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.2).
    const VectorXd sizes = sizes_.with(fields_.sizes(u_));
    const Vector<S> effect =
        modes_.transform.synthesised(2 * (sources_[0] - sources_.back()).array() * first_weights());
    const bool is_stiff = fields_.relative(effect, sizes) >
                          exponential_stiff_above * fields_.relative(u_ - last_stage_, sizes);
    stiff_looks_ = is_stiff ? stiff_looks_ + 1 : std::max(stiff_looks_ - 1, 0);
    if (stiff_looks_ < looks_until_stiff || run_.times.back() - t < steps_worth_newton * step_)
      return;
    weights_.resize(0, 0);
    additive_ = additive_runge_kutta(dynamics_, run_, work_);
    additive_->start_from(u_);
  }

  /// A real weight stands in both parts of its entry, so that the real kernel can apply it.
  template <class T>
  void weigh() {
    ++work_.factorisations;
    const Index count = modes_.rates.size();
    weights_.resize(count, exponential::terms_before(exponential::rows));
    in_parallel((count - 1) / exponential::block + 1, weights_.size(), [&](Index k) {
      const Index first = k * exponential::block;
      const Index size = std::min(exponential::block, count - first);
      const auto scaled = [&](const Eigen::ArrayXcd& all) -> exponential::Block<T> {
        if constexpr (is_complex<T>) {
          return step_ * all.segment(first, size);
        } else {
          return step_ * all.segment(first, size).real();
        }
      };
      const exponential::Block<T> gains = scaled(modes_.gains);
      Index column = 0;
      exponential::for_each_weight(scaled(modes_.rates), [&](bool is_source, auto weights) {
        if (is_source) weights *= gains;
        Complex* const out = &weights_(first, column++);
        for (Index i = 0; i < size; ++i)
          out[i] = is_complex<T> ? weights[i] : std::real(weights[i]) * Complex(1, 1);
      });
    });
  }

  /// Those of the source in the first stage, which takes half a step by Euler's rule.
  Eigen::ArrayXcd first_weights() const {
    return has_real_weights_ ? VectorXcd(weights_.col(1).real()) : VectorXcd(weights_.col(1));
  }

  VectorXcd stage(int row) const {
    std::vector<const VectorXcd*> terms{&amplitudes_, sources_.data()};
    for (int j = exponential::first_stages[row]; j <= row; ++j) terms.push_back(&sources_[j]);
    const auto weights = weights_.middleCols(exponential::terms_before(row), length(terms));
    VectorXcd sum = fresh<Complex>(weights.rows());
    if (!has_real_weights_) {
      sum = weights.col(0).cwiseProduct(*terms[0]);
      for (Index k = 1; k < length(terms); ++k) sum += weights.col(k).cwiseProduct(*terms[k]);
      return sum;
    }
    const auto parts = [](const Complex* z) { return reinterpret_cast<const double*>(z); };
    KernelCall<double> call{
        {}, length(terms), reinterpret_cast<double*>(sum.data()), 2 * sum.size(), 0, false};
    for (Index k = 0; k < length(terms); ++k)
      call.terms[k] = {parts(terms[k]->data()), 0, 1, parts(weights.col(k).data())};
    add_terms(call);
    return sum;
  }

  const RawSimulation<S>& run_;
  SimulationWork& work_;
  FourierModes<S> modes_;
  bool has_real_weights_;
  double step_ = 0;
  /// A column for each term of each row of the scheme.
  MatrixXcd weights_;
  /// Whether the amplitudes and the first source are those of u.
  bool is_prepared_ = false;
  VectorXcd amplitudes_;
  VectorXcd next_amplitudes_;
  std::array<VectorXcd, exponential::rows> sources_;
  Vector<S> last_stage_;
  Index steps_ = 0;
  int stiff_looks_ = 0;
  std::unique_ptr<Scheme<S>> additive_;
};

}  // namespace

template <class S>
std::unique_ptr<Scheme<S>> on_fourier_modes(const Dynamics<S>& dynamics,
                                            const RawSimulation<S>& run, SimulationWork& work) {
  const bool has_source = static_cast<bool>(dynamics.problem().source);
  if (run.velocity && has_source) return nullptr;
  std::optional<FourierModes<S>> modes = fourier_modes(*dynamics.system());
  if (!modes) return nullptr;
  if (run.velocity && (!modes->rates.imag().isZero(0) || modes->rates.real().maxCoeff() > 0))
    return nullptr;
  if (!has_source) return std::make_unique<ExactFlow<S>>(dynamics, run, std::move(*modes));
  return std::make_unique<ExponentialRungeKutta<S>>(dynamics, run, work, std::move(*modes));
}

template std::unique_ptr<Scheme<double>> on_fourier_modes(const Dynamics<double>&,
                                                          const RawSimulation<double>&,
                                                          SimulationWork&);
template std::unique_ptr<Scheme<Complex>> on_fourier_modes(const Dynamics<Complex>&,
                                                           const RawSimulation<Complex>&,
                                                           SimulationWork&);

}  // namespace dqi::detail
