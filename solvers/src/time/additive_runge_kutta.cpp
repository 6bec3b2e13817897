#include "../lapack.hpp"
#include "ImplicitScheme.hpp"
#include "ark_tableau.hpp"

#include <numeric>

namespace dqi::detail {
namespace {

constexpr int value_nodes = 6;

/// The Lobatto nodes at which the conditions' values are read in a step.
double value_node(int j) {
  return (1 - std::cos(pi * j / (value_nodes - 1))) / 2;
}

/// From the conditions' values at their nodes to the stages' values: what the method would make of
/// the slope of their polynomial. The true values at the stages' times would cost an order
/// (Carpenter, Gottlieb, Abarbanel and Don, SIAM J. Sci. Comput. 16, 1995).
MatrixXd stage_value_weights() {
  MatrixXd powers(value_nodes, value_nodes);
  MatrixXd weights(value_nodes, ark::stages);
  for (int k = 0; k < value_nodes; ++k) {
    for (int j = 0; j < value_nodes; ++j) powers(k, j) = std::pow(value_node(j), k);
    for (int i = 0; i < ark::stages; ++i) {
      weights(k, i) = k == 0 ? 1 : 0;
      for (int j = 0; j <= i && k > 0; ++j)
        weights(k, i) += ark::implicit_part[i][j] * k * std::pow(ark::nodes[j], k - 1);
    }
  }
  dense_solve(powers, weights);
  return weights;
}

class AdditiveRungeKutta final : public ImplicitScheme {
 public:
  explicit AdditiveRungeKutta(const Integration& run)
      : ImplicitScheme(run),
        rates_(u_.size(), ark::stages),
        sources_(dynamics_.has_source() ? u_.size() : 0, ark::stages),
        inverts_mass_(!dynamics_.has_stored() && dynamics_.has_regular_mass()) {}

  void restart(const SmoothInterval& interval) override {
    Scheme::restart(interval);
    is_prepared_ = false;
  }

  double attempt(const SmoothInterval& interval, double t, double step) override {
    const double h = ark::gamma * step;
    const bool has_source = dynamics_.has_source();
    if (!set_weight(h)) return NAN;
    if (!std::exchange(is_prepared_, true)) {
      if (w_.size() == 0 || !dynamics_.has_stored()) w_ = dynamics_.times_mass(u_);
      linear_rate_ = dynamics_.linear_rate(u_);
      if (has_source) source_ = run_.source(interval.inside(t), u_);
    }
    const auto [values, moving] = stage_values(interval, t, step);
    const auto stage = [&](const VectorXd& f) {
      return solve_linear(scaled(f, h), dynamics_.no_values());
    };
    const bool is_stiff = has_source && inverts_mass_ &&
                          source_is_stiff(interval.inside(t), additive_stiff_above, stage);
    // Splitting would lose an order under moving conditions, and its last sum needs M's inverse.
    const bool split = has_source && !is_stiff && !moving && inverts_mass_;
    if (split) drop_jacobian();
    if (split && !set_weight(h)) return NAN;
    const double spent = path_ / path_for_halving + steps_ / steps_for_halving;
    const double allowed = std::max(run_.tolerance / 2 / (1 + spent), least_step_error);

    rates_.col(0) = has_source && !split ? plus(linear_rate_, 1, source_) : linear_rate_;
    if (!inverts_mass_) rates_.col(0) = unmasked(rates_.col(0), dynamics_.massless());
    if (split) sources_.col(0) = source_;
    // Adds the first stages' implicit and explicit slopes, times the step and these weights.
    const auto with_slopes = [&](VectorXd sum, int count, const ark::Row& implicit_weights,
                                 const ark::Row& explicit_weights) {
      add_columns(rates_, implicit_weights, count, step, sum);
      if (split) add_columns(sources_, explicit_weights, count, step, sum);
      return sum;
    };
    solutions_.assign(1, u_);
    for (int i = 1; i < ark::stages; ++i) {
      const double time = interval.inside(t + ark::nodes[i] * step);
      const VectorXd known = with_slopes(w_, i, ark::implicit_part[i], ark::explicit_part[i]);
      if (split || (!has_source && !dynamics_.has_stored())) {
        next_ = solve_linear(known, values[i]);
      } else {
        next_ = predicted(i);
        if (!solve_stage(time, known, values[i], stage_error_share * allowed)) return NAN;
        solutions_.push_back(next_);
      }
      next_w_ = stage_content();
      rates_.col(i) = scaled(plus(next_w_, -1, known), 1 / h);
      if (!split) continue;
      if (!is_finite(largest(next_))) return NAN;
      sources_.col(i) = run_.source(time, next_);
    }
    ark::Row weights = ark::implicit_part.back();
    if (split)
      next_ = dynamics_.solve_mass(with_slopes(w_, ark::stages, weights, weights), values.back());
    for (int j = 0; j < ark::stages; ++j) weights[j] -= ark::embedded[j];
    const VectorXd error =
        with_slopes(constant<double>(u_.size(), 0), ark::stages, weights, weights);
    if (!is_finite(largest(next_) + largest(error))) return NAN;
    const double smooth = relative(
        inverts_mass_ ? dynamics_.solve_mass(error, dynamics_.no_values()) : change(error), step);
    if (!has_source || smooth > allowed ||
        (inverts_mass_ &&
         !may_have_jumped(split ? sources_ : rates_, error, step, smooth / allowed)))
      return smooth / allowed;
    // A jump only rejects a step. Its estimate is too coarse to choose the length of the next.
    const double rough = jump_error(interval, t, step);
    return (rough > allowed ? rough : smooth) / allowed;
  }

  void accept(double step) override {
    Scheme::accept(step);
    path_ += fields_.relative(plus(u_, -1, next_), sizes_.with(sizes_.peaks()));
    ++steps_;
    std::swap(w_, next_w_);
    is_prepared_ = false;
  }

 private:
  static void add_columns(const MatrixXd& columns, const ark::Row& weights, int count, double step,
                          VectorXd& sum) {
    sum.noalias() +=
        columns.leftCols(count) * scaled(copy_of<double>({weights.data(), count}), step);
  }

  /// What an impulse does to the fields that have a mass.
  VectorXd change(VectorXd impulse) {
    return unmasked(response(std::move(impulse), 0), dynamics_.massless());
  }

  /// The error that a jump in these slopes would have caused, as an impulse.
  VectorXd roughness(const MatrixXd& slopes, double step) const {
    const auto difference = [&](const ark::Row& weights) {
      VectorXd sum = constant<double>(u_.size(), 0);
      add_columns(slopes, weights, ark::stages, step, sum);
      return dynamics_.cleared(std::move(sum));
    };
    VectorXd fourth = difference(ark::fourth_difference);
    const VectorXd high = fields_.sizes(fourth);
    const VectorXd low = fields_.sizes(difference(ark::second_difference));
    return weighted(std::move(fourth), fields_.spread(tabulated(high.size(), [&](Index f) {
      return high[f] < low[f] ? std::pow(high[f] / low[f], roughness_power) : 1;
    })));
  }

  /// Whether the stages' slopes are rough enough to reject a step. The errors of stiff stages look
  /// rough too. `estimate` is the pair's error as loads, and `part` its size over the allowed
  /// error.
  bool may_have_jumped(const MatrixXd& slopes, const VectorXd& estimate, double step, double part) {
    const VectorXd own = fields_.sizes(dynamics_.cleared(estimate));
    const VectorXd rough = fields_.sizes(roughness(slopes, step));
    for (Index f = 0; f < own.size(); ++f) {
      if (rough[f] > 0 && rough[f] * std::max(part, least_trusted_estimate) > own[f]) return true;
    }
    return false;
  }

  /// The relative error from a jump in the source, which is sampled on the step's straight chord.
  /// Nothing but a jump is rough along that.
  double jump_error(const SmoothInterval& interval, double t, double step) {
    MatrixXd samples = dense_zero<double>(u_.size(), ark::stages);
    const VectorXd chord = plus(next_, -1, u_);
    for (int i = 0; i < ark::stages; ++i) {
      if (ark::fourth_difference[i] == 0) continue;
      samples.col(i) = i == 0 ? source_
                              : run_.source(interval.inside(t + ark::nodes[i] * step),
                                            plus(u_, ark::nodes[i], chord));
    }
    const VectorXd impulse = roughness(samples, step);
    return is_finite(largest(impulse)) ? relative(change(impulse), step) : 0;
  }

  /// The conditions' values for each stage, and whether they differ.
  std::pair<std::vector<VectorXd>, bool> stage_values(const SmoothInterval& interval, double t,
                                                      double step) const {
    static const MatrixXd weights = stage_value_weights();
    std::vector<VectorXd> values(ark::stages, dynamics_.values(interval.inside(t)));
    bool moving = false;
    for (int j = 1; j < value_nodes; ++j) {
      values.back() = dynamics_.values(interval.inside(t + value_node(j) * step));
      const VectorXd change = plus(values.back(), -1, values[0]);
      moving |= largest(change) != 0;
      for (int i = 1; i + 1 < ark::stages && moving; ++i)
        values[i] = plus(std::move(values[i]), weights(j, i), change);
    }
    return {std::move(values), moving};
  }

  /// A guess of a stage, from the parabola through the earlier stages that lie nearest in time.
  VectorXd predicted(int stage) const {
    std::vector<int> nearest(stage);
    std::iota(nearest.begin(), nearest.end(), 0);
    const double at = ark::nodes[stage];
    std::sort(nearest.begin(), nearest.end(), [&](int i, int j) {
      return std::abs(ark::nodes[i] - at) < std::abs(ark::nodes[j] - at);
    });
    nearest.resize(std::min(stage, 3));
    VectorXd guess = constant<double>(u_.size(), 0);
    for (const int i : nearest) {
      double weight = 1;
      for (const int j : nearest)
        weight *= i == j ? 1 : (at - ark::nodes[j]) / (ark::nodes[i] - ark::nodes[j]);
      guess = plus(std::move(guess), weight, solutions_[i]);
    }
    return guess;
  }

  /// The stages' implicit and explicit slopes.
  MatrixXd rates_;
  MatrixXd sources_;
  bool inverts_mass_;

  /// Whether M u, L u and the source below belong to the present u.
  bool is_prepared_ = false;
  VectorXd w_;
  VectorXd next_w_;
  VectorXd linear_rate_;
  VectorXd source_;

  std::vector<VectorXd> solutions_;
  /// How far the solution has moved, in its own sizes.
  double path_ = 0;
  double steps_ = 0;
};

}  // namespace

std::unique_ptr<Scheme> additive_runge_kutta(const Integration& run) {
  return std::make_unique<AdditiveRungeKutta>(run);
}

}  // namespace dqi::detail
