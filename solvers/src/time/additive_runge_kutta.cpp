#include "../lapack.hpp"
#include "Scheme.hpp"
#include "StageSolver.hpp"
#include "ark_tableau.hpp"

#include <numeric>

namespace dqi::detail {
namespace {

constexpr int value_nodes = 6;

/// Lobatto's, where the conditions' values are read in a step.
double value_node(int j) {
  return (1 - std::cos(pi * j / (value_nodes - 1))) / 2;
}

/// From the conditions' values at those nodes to the stages' values: what the method would make of
/// the slope of their polynomial. The true values at the stages' times would cost an order
/// (Carpenter, Gottlieb, Abarbanel and Don, SIAM J. Sci. Comput. 16, 1995).
MatrixXd stage_value_weights() {
  MatrixXd powers(value_nodes, value_nodes);
  MatrixXd weights = MatrixXd::Zero(value_nodes, ark::stages);
  weights.row(0).setOnes();
  for (int k = 0; k < value_nodes; ++k) {
    for (int j = 0; j < value_nodes; ++j) powers(k, j) = std::pow(value_node(j), k);
    for (int i = 0; i < ark::stages && k > 0; ++i) {
      for (int j = 0; j <= i; ++j)
        weights(k, i) += ark::implicit_part[i][j] * k * std::pow(ark::nodes[j], k - 1);
    }
  }
  dense_solve(powers, weights);
  return weights;
}

template <class S>
class AdditiveRungeKutta final : public Scheme<S> {
 public:
  AdditiveRungeKutta(const Dynamics<S>& dynamics, RawSimulation<S>& run)
      : dynamics_(dynamics),
        system_(*dynamics.system()),
        tolerance_(run.tolerance),
        stages_(dynamics, run.linear, run.work),
        u_(dynamics.start(run.times.front(), run.initial)),
        norm_(system_.space().components, u_, run.least_size),
        rates_(dynamics.size(), ark::stages),
        sources_(dynamics.problem().source ? dynamics.size() : 0, ark::stages),
        has_constraints_(!dynamics.can_recover()) {}

  int error_order() const override { return 5; }
  const Vector<S>& state() const override { return u_; }

  void restart(const Stretch& stretch) override {
    if (stretch.jumps_at_start && !has_constraints_) {
      u_ = dynamics_.recovered(dynamics_.weighed(u_), system_.values(stretch.inside(stretch.from)));
    }
    is_prepared_ = false;
    if (!is_finite(largest(dynamics_.source(stretch.inside(stretch.from), u_)))) {
      fail<ConvergenceError>("the source is not finite at t = ", stretch.from);
    }
  }

  double attempt(const Stretch& stretch, double t, double step) override {
    if (!stages_.set_weight(ark::gamma * step)) return NAN;
    if (!std::exchange(is_prepared_, true)) {
      w_ = dynamics_.weighed(u_);
      linear_rate_ = dynamics_.linear_rate(u_);
      if (has_source()) source_ = stages_.source(stretch.inside(t), u_);
    }
    const auto [values, moving] = stage_values(stretch, t, step);
    if (has_source() && attempts_++ % 4 == 0) judge_stiffness(stretch.inside(t));
    // Splitting would lose an order under moving conditions, and its last sum needs M's inverse.
    const bool split = has_source() && !is_stiff_ && !moving && !has_constraints_;
    if (split) stages_.drop_jacobian();
    if (split && !stages_.set_weight(ark::gamma * step)) return NAN;
    // Errors add up along the solution's path and, in small fast waves, from step to step. So a
    // long run leaves less for each step; the divisors are empirical.
    const double allowed = std::max(0.5 * tolerance_ / (1 + path_ / 4 + steps_ / 100), 16 * eps);
    const auto measure = [&](const Vector<S>& change) { return norm_(change) / (0.03 * allowed); };

    rates_.col(0) = linear_rate_;
    if (split) sources_.col(0) = source_;
    if (has_source() && !split) rates_.col(0) += source_;
    solutions_.assign(1, u_);
    Vector<S> known;
    for (int i = 1; i < ark::stages; ++i) {
      const double time = stretch.inside(t + ark::nodes[i] * step);
      known = w_;
      add_columns(rates_, ark::implicit_part[i], i, step, known);
      if (split) add_columns(sources_, ark::explicit_part[i], i, step, known);
      if (split || !has_source()) {
        next_ = stages_.solve_linear(known, values.col(i));
      } else {
        next_ = predicted(i);
        if (!stages_.solve(time, known, values.col(i), measure, next_)) return NAN;
        solutions_.push_back(next_);
      }
      if (dynamics_.problem().mass) {
        rates_.col(i) = (dynamics_.weighed(next_) - known) * (1 / stages_.weight());
      } else {
        rates_.col(i) = (next_ - known) * (1 / stages_.weight());
      }
      if (!split) continue;
      if (!is_finite(largest(next_))) return NAN;
      sources_.col(i) = stages_.source(time, next_);
    }
    if (split) rates_ += sources_;
    const ark::Row& weights = ark::implicit_part.back();
    if (split) {
      known = w_;
      add_columns(rates_, weights, ark::stages, step, known);
      next_ = dynamics_.recovered(std::move(known), values.col(ark::stages - 1));
    }
    ark::Row difference;
    for (int j = 0; j < ark::stages; ++j) difference[j] = weights[j] - ark::embedded[j];
    Vector<S> error = Vector<S>::Zero(u_.size());
    add_columns(rates_, difference, ark::stages, step, error);
    if (!is_finite(largest(next_) + largest(error))) return NAN;
    error = has_constraints_
                ? stages_.filtered(std::move(error))
                : dynamics_.recovered(std::move(error), Vector<S>::Zero(values.rows()));
    return norm_(error) / allowed;
  }

  void accept() override {
    norm_.include(next_);
    path_ += norm_(next_ - u_);
    ++steps_;
    u_.swap(next_);
    is_prepared_ = false;
  }

 private:
  bool has_source() const { return sources_.size() > 0; }

  static void add_columns(const Dense<S>& columns, const ark::Row& weights, int count, double step,
                          Vector<S>& sum) {
    const Vector<S> scaled = step * Eigen::Map<const VectorXd>(weights.data(), count).cast<S>();
    sum.noalias() += columns.leftCols(count) * scaled;
  }

  /// A column for each stage, and whether they differ.
  std::pair<Dense<S>, bool> stage_values(const Stretch& stretch, double t, double step) const {
    static const Dense<S> weights = stage_value_weights().cast<S>();
    Dense<S> read(system_.value_count(), value_nodes);
    for (int j = 0; j < value_nodes; ++j)
      read.col(j) = system_.values(stretch.inside(t + value_node(j) * step));
    const Dense<S> changes = read.colwise() - read.col(0);
    Dense<S> values = changes.lazyProduct(weights).colwise() + read.col(0);
    values.col(ark::stages - 1) = read.col(value_nodes - 1);
    return {values, !changes.isZero(0)};
  }

  /// Explicit steps are stable up to a stiffness of about 0.6, so steps that stay near that are
  /// held back by it. The thresholds are empirical.
  void judge_stiffness(double t) {
    const double stiffness = stages_.source_stiffness(t, u_, source_);
    stiff_looks_ = stiffness > 0.3 ? stiff_looks_ + 1 : 0;
    is_stiff_ = is_stiff_ ? stiffness > 0.1 : stiff_looks_ >= 3;
  }

  /// From the parabola through the earlier stages that lie nearest in time.
  Vector<S> predicted(int stage) const {
    std::vector<int> nearest(stage);
    std::iota(nearest.begin(), nearest.end(), 0);
    const double at = ark::nodes[stage];
    std::sort(nearest.begin(), nearest.end(), [&](int i, int j) {
      return std::abs(ark::nodes[i] - at) < std::abs(ark::nodes[j] - at);
    });
    nearest.resize(std::min(stage, 3));
    Vector<S> guess = Vector<S>::Zero(u_.size());
    for (const int i : nearest) {
      double weight = 1;
      for (const int j : nearest)
        weight *= i == j ? 1 : (at - ark::nodes[j]) / (ark::nodes[i] - ark::nodes[j]);
      guess += weight * solutions_[i];
    }
    return guess;
  }

  const Dynamics<S>& dynamics_;
  const System<S>& system_;
  double tolerance_;
  StageSolver<S> stages_;
  Vector<S> u_;
  ErrorNorm<S> norm_;
  /// The stages' implicit and explicit slopes.
  Dense<S> rates_;
  Dense<S> sources_;
  bool has_constraints_;

  /// Whether these three are those of u.
  bool is_prepared_ = false;
  Vector<S> w_;
  Vector<S> linear_rate_;
  Vector<S> source_;

  std::vector<Vector<S>> solutions_;
  Vector<S> next_;
  double path_ = 0;
  double steps_ = 0;
  Index attempts_ = 0;
  int stiff_looks_ = 0;
  bool is_stiff_ = false;
};

}  // namespace

template <class S>
std::unique_ptr<Scheme<S>> additive_runge_kutta(const Dynamics<S>& dynamics,
                                                RawSimulation<S>& run) {
  return std::make_unique<AdditiveRungeKutta<S>>(dynamics, run);
}

template std::unique_ptr<Scheme<double>> additive_runge_kutta(const Dynamics<double>&,
                                                              RawSimulation<double>&);
template std::unique_ptr<Scheme<Complex>> additive_runge_kutta(const Dynamics<Complex>&,
                                                               RawSimulation<Complex>&);

}  // namespace dqi::detail
