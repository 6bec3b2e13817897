// The norm of the resolvent comes from Lanczos's method on its square, as in Trefethen, Computation
// of pseudospectra, Acta Numerica 8, 1999.

#include <dqi/solvers/pseudospectra.hpp>

#include "../lapack.hpp"
#include "../threads.hpp"
#include "StateSpace.hpp"
#include "estimators.hpp"
#include "thresholds.hpp"

#include <unsupported/Eigen/MatrixFunctions>

#include <atomic>

namespace dqi::detail {
namespace {

StateSpace states_of(const LinearDynamics& dynamics) {
  const auto system = System<Complex>::with_mass(dynamics.op, dynamics.conditions, dynamics.mass);
  return {system, system->mass(), dynamics.linear};
}

std::pair<double, VectorXcd> euclidean_norm(Index size, const StateMap& map, double tolerance) {
  const auto same = [](const VectorXcd& v) { return v; };
  return largest_stretch(size, map, same, same, tolerance);
}

/// The norm of the inverse of z - T, for an upper triangle.
double triangular_resolvent_norm(const MatrixXcd& triangle, Complex z) {
  MatrixXcd shifted = triangle;
  shifted.diagonal().array() -= z;
  if ((shifted.diagonal().array() == 0.0).any()) return HUGE_VAL;
  const auto solve = [&](const VectorXcd& v, bool is_adjoint) -> VectorXcd {
    if (is_adjoint) return shifted.adjoint().triangularView<Eigen::Lower>().solve(v);
    return shifted.triangularView<Eigen::Upper>().solve(v);
  };
  return euclidean_norm(triangle.rows(), solve, norm_tolerance).first;
}

/// The poles and residues of Pade's approximation of exp(z) with these degrees, which is L-stable.
std::vector<std::pair<Complex, Complex>> pade_fractions() {
  constexpr int above = 3;
  constexpr int below = above + 1;
  const auto coefficients = [](int degree, double sign) {
    VectorXd all = VectorXd::Ones(degree + 1);
    for (int j = 0; j < degree; ++j)
      all[j + 1] = all[j] * sign * (degree - j) / ((above + below - j) * (j + 1));
    return all;
  };
  const VectorXd numerator = coefficients(above, 1);
  const VectorXd denominator = coefficients(below, -1);
  MatrixXd companion = MatrixXd::Zero(below, below);
  companion.diagonal(-1).setOnes();
  companion.col(below - 1) = -denominator.head(below) / denominator[below];
  std::vector<std::pair<Complex, Complex>> fractions;
  for (const Complex& pole : dense_modes(companion, false).values) {
    Complex value = 0;
    Complex slope = 0;
    for (int j = above; j >= 0; --j) {
      value = value * pole + numerator[j];
      slope = slope * pole + (j + 1) * denominator[j + 1];
    }
    fractions.emplace_back(pole, value / slope);
  }
  return fractions;
}

/// Approximates exp(time A) by so many steps. Empty if a pole meets an eigenvalue.
StateMap stepped_flow(const StateSpace& space, double time, Index steps) {
  const double h = time / static_cast<double>(steps);
  std::vector<std::pair<StateMap, Complex>> terms;
  for (const auto& [pole, residue] : pade_fractions()) {
    if (!terms.emplace_back(space.resolvent(pole / h), -residue / h).first) return {};
  }
  return [terms, steps](VectorXcd v, bool is_adjoint) {
    for (Index step = 0; step < steps && v.allFinite(); ++step) {
      VectorXcd next = VectorXcd::Zero(v.size());
      for (const auto& [inverse, weight] : terms)
        next += (is_adjoint ? std::conj(weight) : weight) * inverse(v, is_adjoint);
      v.swap(next);
    }
    return v;
  };
}

/// The rate of the fastest mode that clings to an end of a line. Long steps would damp it unseen.
double rate_at_ends(const System<Complex>& system) {
  double rate = 0;
  if (system.space().dimension() > 1 || !system.op()->has_entries() ||
      !system.mass()->has_entries())
    return rate;
  const SystemEntries<Complex> entries(system);
  for (const Index end : {Index{0}, system.space().sites() - 1}) {
    for (const Complex& value : trapped_modes(entries, end, false))
      rate = std::max(rate, value.real());
  }
  return rate;
}

/// The growth, and the state that has it.
std::pair<double, VectorXcd> stepped_growth(const StateSpace& space, double time,
                                            double least_rate) {
  if (time == 0) return {1, VectorXcd::Ones(space.size())};
  const double least = least_rate > 0 ? std::exp(least_rate * time) / 2 : 0;
  if (!is_finite(least)) return {HUGE_VAL, VectorXcd::Constant(space.size(), NAN)};
  double before = NAN;
  for (Index steps = least_growth_steps; steps <= most_growth_steps; steps *= 2) {
    const StateMap flow = stepped_flow(space, time, steps);
    if (!flow) continue;
    const auto [gain, image] = space.norm_of(flow, norm_tolerance);
    const bool has_settled = gain == before || std::abs(gain / before - 1) <= norm_tolerance;
    if (has_settled && gain >= least)
      return {gain,
              is_finite(gain) ? space.gram_inverse(flow(image, true).stableNormalized()) : image};
    before = gain;
  }
  fail<ConvergenceError>("the growth at time ", time, " did not settle in ", most_growth_steps,
                         " steps; take a shorter time, or at most ", largest_exponential,
                         " unknowns");
}

}  // namespace

std::vector<double> pseudospectrum_in(const StateSpace& space, const std::vector<Complex>& points) {
  if (points.empty()) fail("a pseudospectrum needs at least one point");
  check_finite(span_of(points), "the points");
  const bool is_banded =
      space.system().space().dimension() == 1 && space.system().op()->has_entries();
  const bool is_small = space.size() <= (is_banded ? largest_schur_on_line : largest_exponential);
  const MatrixXcd triangle = is_small ? schur_triangle(space.dense_form().first) : MatrixXcd();
  std::vector<double> distances(points.size());
  std::atomic<bool> has_failed = false;
  in_parallel(length(points), length(points) * space.size() * work_for_each_state, [&](Index k) {
    if (has_failed) return;
    try {
      space.show_progress();
      const StateMap inverse = is_small ? StateMap() : space.resolvent(points[k]);
      distances[k] = 1 / (is_small  ? triangular_resolvent_norm(triangle, points[k])
                          : inverse ? space.norm_of(inverse, norm_tolerance).first
                                    : HUGE_VAL);
    } catch (...) {
      has_failed = true;
      throw;
    }
  });
  return distances;
}

std::vector<double> find_pseudospectrum(const LinearDynamics& dynamics,
                                        const std::vector<Complex>& points) {
  return pseudospectrum_in(states_of(dynamics), points);
}

std::vector<double> find_growth(const LinearDynamics& dynamics, const std::vector<double>& times,
                                Complex* states) {
  if (times.empty()) fail("growth needs at least one time");
  for (const double time : times) {
    if (!(time >= 0 && is_finite(time))) fail("a time must be finite and at least 0, not ", time);
  }
  const StateSpace space = states_of(dynamics);
  const bool is_small = space.size() <= largest_exponential;
  const auto dense = is_small ? space.dense_form() : std::pair<MatrixXcd, MatrixXcd>();
  const double least_rate = is_small ? 0 : rate_at_ends(space.system());
  const auto by_exponential = [&](double time) -> std::pair<double, VectorXcd> {
    const MatrixXcd flow = MatrixXcd(time * dense.first).exp();
    const auto apply = [&](const VectorXcd& v, bool is_adjoint) {
      return is_adjoint ? VectorXcd(flow.adjoint() * v) : VectorXcd(flow * v);
    };
    const auto [gain, image] = euclidean_norm(space.size(), apply, norm_tolerance);
    return {gain, dense.second.triangularView<Eigen::Upper>().solve(
                      gain > 0 ? apply(image, true).stableNormalized() : image)};
  };
  std::vector<double> gains(times.size());
  in_parallel(length(times), length(times) * space.size() * work_for_each_state, [&](Index k) {
    space.show_progress();
    VectorXcd state;
    std::tie(gains[k], state) =
        is_small ? by_exponential(times[k]) : stepped_growth(space, times[k], least_rate);
    if (!states) return;
    const VectorXcd u = space.function(state / std::sqrt(std::abs(state.dot(space.gram(state)))));
    // With this phase, the state of a real problem is real.
    Index peak = 0;
    const double height = u.cwiseAbs().maxCoeff(&peak);
    VectorXcd::Map(states + k * u.size(), u.size()) = u * (height / u[peak]);
  });
  return gains;
}

std::vector<double> find_condition_numbers(const LinearDynamics& dynamics, Span<Complex> values,
                                           Span<Complex> vectors) {
  const StateSpace space = states_of(dynamics);
  const Index n = space.system().size();
  check_length(vectors.size, n * values.size, "entries in the eigenvectors of this operator");
  std::vector<double> numbers(values.size);
  for (Index k = 0; k < values.size; ++k)
    numbers[k] =
        space
            .sensitivity(values[k],
                         space.system().free_part(to_eigen<Complex>({vectors.data + k * n, n})))
            .condition_number;
  return numbers;
}

}  // namespace dqi::detail
