// Schemes on Fourier modes, which take L exactly. Only the source limits their steps.

#include "../fourier/FourierModes.hpp"
#include "../threads.hpp"
#include "Scheme.hpp"
#include "exponential_tableau.hpp"

#include <dqi/operators/detail/kernels.hpp>

namespace dqi::detail {
namespace {

bool are_real(const VectorXcd& z) {
  return std::all_of(z.data(), z.data() + z.size(), [](Complex own) { return own.imag() == 0; });
}

/// M u' = L u, or M u'' = L u where every mode oscillates. A step of any length is exact.
class ExactFlow final : public Scheme {
 public:
  ExactFlow(const Integration& run, FourierModes modes) : Scheme(run), modes_(std::move(modes)) {}

  double first_share() const override { return 1; }

  VectorXd velocity(double t) override {
    return modes_.transform.synthesised(tabulated(initial_.size(), [&](Index k) {
      const double phase = (t - run_.from) * frequency(k);
      return std::cos(phase) * initial_rates_[k] - frequency(k) * std::sin(phase) * initial_[k];
    }));
  }

  double attempt(const SmoothInterval& /*interval*/, double t, double step) override {
    const double elapsed = (t - run_.from) + step;
    next_ = modes_.transform.synthesised(tabulated(initial_.size(), [&](Index k) {
      if (!run_.velocity) return std::exp(elapsed * modes_.rates[k]) * initial_[k];
      const double phase = elapsed * frequency(k);
      return std::cos(phase) * initial_[k] +
             (phase > 0 ? std::sin(phase) / frequency(k) : elapsed) * initial_rates_[k];
    }));
    return is_finite(largest(next_)) ? 0 : NAN;
  }

 private:
  double frequency(Index mode) const { return std::sqrt(-modes_.rates[mode].real()); }

  FourierModes modes_;
  VectorXcd initial_ = modes_.amplitudes(u_);
  VectorXcd initial_rates_ = run_.velocity ? modes_.amplitudes(*run_.velocity) : VectorXcd();
};

/// An exponential Runge-Kutta scheme, in which the source is explicit.
class ExponentialRungeKutta final : public Scheme {
 public:
  ExponentialRungeKutta(const Integration& run, FourierModes modes)
      : Scheme(run), modes_(std::move(modes)) {}

  double first_share() const override { return first_exponential_share; }

  void restart(const SmoothInterval& /*interval*/) override {
    amplitudes_ = modes_.amplitudes(u_);
    is_prepared_ = false;
  }

  double attempt(const SmoothInterval& interval, double t, double step) override {
    const auto source = [&](double time, const VectorXd& u) {
      return modes_.transform.analysed(run_.source(interval.inside(time), u));
    };
    if (!std::exchange(is_prepared_, true)) sources_[0] = source(t, u_);
    if (std::exchange(step_, step) != step) weigh();
    VectorXd last_stage;
    for (int i = 0; i + 1 < exponential::rows; ++i) {
      last_stage = modes_.transform.synthesised(stage(i));
      if (!is_finite(sum_of(last_stage))) return NAN;
      sources_[i + 1] = source(t + exponential::nodes[i] * step, last_stage);
    }
    next_amplitudes_ = stage(exponential::rows - 1);
    next_ = modes_.transform.synthesised(next_amplitudes_);
    const double allowed = std::max(
        run_.tolerance / (1 + static_cast<double>(steps_) / steps_for_halving), least_step_error);
    return relative(plus(std::move(last_stage), -1, next_), step) / allowed;
  }

  void accept(double step) override {
    Scheme::accept(step);
    // Modes that are carried along could drift from those of real values, so they are renewed.
    amplitudes_ =
        ++steps_ % steps_between_looks == 0 ? modes_.amplitudes(u_) : std::move(next_amplitudes_);
    is_prepared_ = false;
  }

  bool needs_newton(double t, double step) override {
    // The first stage takes half a step.
    const auto stage = [&](const VectorXd& f) { return response(scaled(f, step), step / 2); };
    return run_.to - t >= steps_worth_newton * step &&
           source_is_stiff(t, exponential_stiff_above, stage);
  }

 private:
  VectorXd response(VectorXd impulse, double step) override {
    VectorXcd a = modes_.transform.analysed(impulse);
    for (Index k = 0; k < a.size(); ++k) {
      const Complex z = step * modes_.rates[k];
      a[k] *= modes_.gains[k] / (1 + std::abs(z.real()) + std::abs(z.imag()));
    }
    return modes_.transform.synthesised(std::move(a));
  }

  /// A real weight stands in both parts of its entry, so that the real kernel can apply it.
  void weigh() {
    constexpr Index block = 128;
    ++run_.work.factorisations;
    const Index count = modes_.rates.size();
    weights_.resize(count, exponential::terms_before(exponential::rows));
    in_parallel((count - 1) / block + 1, weights_.size(), [&](Index b) {
      for (Index k = b * block; k < std::min((b + 1) * block, count); ++k) {
        const Complex z = step_ * modes_.rates[k];
        const Complex gain = step_ * modes_.gains[k];
        Index column = 0;
        if (has_real_weights_) {
          exponential::for_each_weight(z.real(), gain.real(), [&](double w) {
            weights_(k, column++) = {w, w};
          });
        } else {
          exponential::for_each_weight(z, gain, [&](Complex w) { weights_(k, column++) = w; });
        }
      }
    });
  }

  VectorXcd stage(int row) const {
    std::vector<const Complex*> terms{amplitudes_.data(), sources_[0].data()};
    for (int j = exponential::first_stages[row]; j <= row; ++j) terms.push_back(sources_[j].data());
    VectorXcd sum = fresh<Complex>(weights_.rows());
    const Complex* const weights = &weights_(0, exponential::terms_before(row));
    const Index n = sum.size();
    if (!has_real_weights_) {
      for (Index i = 0; i < n; ++i) sum[i] = weights[i] * terms[0][i];
      for (Index k = 1; k < length(terms); ++k) {
        for (Index i = 0; i < n; ++i) sum[i] += weights[k * n + i] * terms[k][i];
      }
      return sum;
    }
    const auto parts = [](const Complex* z) { return reinterpret_cast<const double*>(z); };
    KernelCall<double> call{{}, length(terms), reinterpret_cast<double*>(sum.data()), 2 * n,
                            0,  false};
    for (Index k = 0; k < length(terms); ++k)
      call.terms[k] = {parts(terms[k]), 0, 1, parts(weights + k * n)};
    add_terms(call);
    return sum;
  }

  FourierModes modes_;
  bool has_real_weights_ = are_real(modes_.rates) && are_real(modes_.gains);
  double step_ = 0;
  /// A column for each term of each row of the scheme.
  MatrixXcd weights_;
  /// Whether the first source belongs to the present u.
  bool is_prepared_ = false;
  VectorXcd amplitudes_;
  VectorXcd next_amplitudes_;
  std::array<VectorXcd, exponential::rows> sources_;
  Index steps_ = 0;
};

}  // namespace

std::unique_ptr<Scheme> on_fourier_modes(const Integration& run) {
  const bool has_source = run.dynamics.has_source();
  if (run.velocity && has_source) return nullptr;
  std::optional<FourierModes> modes =
      std::visit([](auto& system) { return fourier_modes(*system); }, run.dynamics.system());
  if (!modes) return nullptr;
  for (Index k = 0; k < modes->rates.size() && run.velocity; ++k) {
    if (modes->rates[k].imag() != 0 || modes->rates[k].real() > 0) return nullptr;
  }
  if (!has_source) return std::make_unique<ExactFlow>(run, std::move(*modes));
  return std::make_unique<ExponentialRungeKutta>(run, std::move(*modes));
}

}  // namespace dqi::detail
