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
  AdditiveRungeKutta(const Dynamics<S>& dynamics, const RawSimulation<S>& run, SimulationWork& work)
      : Scheme<S>(dynamics, run),
        stages_(dynamics, sizes_, run.linear, work),
        rates_(dynamics.size(), ark::stages),
        sources_(dynamics.problem().source ? dynamics.size() : 0, ark::stages),
        has_constraints_(!dynamics.has_regular_mass()) {}

  int error_order() const override { return 5; }

  void restart(const SmoothInterval& interval) override {
    Scheme<S>::restart(interval);
    is_prepared_ = false;
  }

  double attempt(const SmoothInterval& interval, double t, double step) override {
    if (!stages_.set_weight(ark::gamma * step)) return NAN;
    if (!std::exchange(is_prepared_, true)) {
      w_ = dynamics_.times_mass(u_);
      linear_rate_ = dynamics_.linear_rate(u_);
      if (has_source()) source_ = stages_.source(interval.inside(t), u_);
    }
    const auto [values, moving] = stage_values(interval, t, step);
    if (has_source() && attempts_++ % attempts_between_looks == 0)
      judge_stiffness(interval.inside(t));
    // Splitting would lose an order under moving conditions, and its last sum needs M's inverse.
    const bool split = has_source() && !is_stiff_ && !moving && !has_constraints_;
    if (split) stages_.drop_jacobian();
    if (split && !stages_.set_weight(ark::gamma * step)) return NAN;
    const double spent = path_ / path_for_halving + steps_ / steps_for_halving;
    const double allowed = std::max(tolerance_ / 2 / (1 + spent), least_step_error);

    rates_.col(0) = linear_rate_;
    if (split) sources_.col(0) = source_;
    if (has_source() && !split) rates_.col(0) += source_;
    solutions_.assign(1, u_);
    Vector<S> known;
    for (int i = 1; i < ark::stages; ++i) {
      const double time = interval.inside(t + ark::nodes[i] * step);
      known = w_;
      add_columns(rates_, ark::implicit_part[i], i, step, known);
      if (split) add_columns(sources_, ark::explicit_part[i], i, step, known);
      if (split || !has_source()) {
        next_ = stages_.solve_linear(known, values.col(i));
      } else {
        next_ = predicted(i);
        if (!stages_.solve(time, known, values.col(i), stage_error_share * allowed, next_))
          return NAN;
        solutions_.push_back(next_);
      }
      if (dynamics_.problem().mass) {
        rates_.col(i) = (dynamics_.times_mass(next_) - known) * (1 / stages_.weight());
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
      next_ = dynamics_.solve_mass(std::move(known), values.col(ark::stages - 1));
    }
    ark::Row difference;
    for (int j = 0; j < ark::stages; ++j) difference[j] = weights[j] - ark::embedded[j];
    Vector<S> error = Vector<S>::Zero(u_.size());
    add_columns(rates_, difference, ark::stages, step, error);
    if (!is_finite(largest(next_) + largest(error))) return NAN;
    error = has_constraints_ ? stages_.filtered(std::move(error))
                             : dynamics_.solve_mass(std::move(error), this->no_values());
    return this->relative(error, step) / allowed;
  }

  void accept(double step) override {
    Scheme<S>::accept(step);
    path_ += fields_.relative(u_ - next_, sizes_.with(sizes_.peaks()));
    ++steps_;
    is_prepared_ = false;
  }

 private:
  using Scheme<S>::dynamics_, Scheme<S>::system_, Scheme<S>::fields_, Scheme<S>::tolerance_,
      Scheme<S>::u_, Scheme<S>::next_, Scheme<S>::sizes_;

  Vector<S> response(Vector<S> impulse, double /*step*/) override {
    return stages_.filtered(std::move(impulse));
  }

  bool has_source() const { return sources_.size() > 0; }

  static void add_columns(const Dense<S>& columns, const ark::Row& weights, int count, double step,
                          Vector<S>& sum) {
    const Vector<S> scaled = step * Eigen::Map<const VectorXd>(weights.data(), count).cast<S>();
    sum.noalias() += columns.leftCols(count) * scaled;
  }

  /// A column for each stage, and whether they differ.
  std::pair<Dense<S>, bool> stage_values(const SmoothInterval& interval, double t,
                                         double step) const {
    static const Dense<S> weights = stage_value_weights().cast<S>();
    Dense<S> read(system_.value_count(), value_nodes);
    for (int j = 0; j < value_nodes; ++j)
      read.col(j) = system_.values(interval.inside(t + value_node(j) * step));
    const Dense<S> changes = read.colwise() - read.col(0);
    Dense<S> values = changes.lazyProduct(weights).colwise() + read.col(0);
    values.col(ark::stages - 1) = read.col(value_nodes - 1);
    return {values, !changes.isZero(0)};
  }

  void judge_stiffness(double t) {
    const double stiffness = stages_.source_stiffness(t, u_);
    stiff_looks_ = stiffness > stiff_above ? stiff_looks_ + 1 : 0;
    is_stiff_ = is_stiff_ ? stiffness > stiff_down_to : stiff_looks_ >= looks_until_stiff;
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

  StageSolver<S> stages_;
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
  /// How far the solution has moved, in its own sizes.
  double path_ = 0;
  double steps_ = 0;
  Index attempts_ = 0;
  int stiff_looks_ = 0;
  bool is_stiff_ = false;
};

}  // namespace

template <class S>
std::unique_ptr<Scheme<S>> additive_runge_kutta(const Dynamics<S>& dynamics,
                                                const RawSimulation<S>& run, SimulationWork& work) {
  return std::make_unique<AdditiveRungeKutta<S>>(dynamics, run, work);
}

template std::unique_ptr<Scheme<double>> additive_runge_kutta(const Dynamics<double>&,
                                                              const RawSimulation<double>&,
                                                              SimulationWork&);
template std::unique_ptr<Scheme<Complex>> additive_runge_kutta(const Dynamics<Complex>&,
                                                               const RawSimulation<Complex>&,
                                                               SimulationWork&);

}  // namespace dqi::detail
