// Transient growth is the norm of the flow exp(t A). Pade's approximations give the flow: by
// squaring for a small A, and by steps for a large one.

#include "../eigen/columns.hpp"
#include "StateSpace.hpp"
#include "estimators.hpp"

namespace dqi::detail {
namespace {

/// exp(time A), by scaling and squaring (Higham, SIAM J. Matrix Anal. Appl. 26, 2005).
MatrixXcd matrix_exponential(const MatrixXcd& a, double time) {
  constexpr int degree = 13;
  constexpr double reach = 5.37;  // the 1-norm up to which that degree is exact to rounding
  const Index n = a.rows();
  const double size =
      time * largest(tabulated(n, [&](Index j) { return sum_of(magnitudes(column_of(a, j))); }));
  if (!is_finite(size)) fail("the time ", time, " is too long for this operator");
  const int squarings = size > reach ? std::ilogb(size / reach) + 1 : 0;
  const double step = std::ldexp(time, -squarings);
  const MatrixXcd x = tabulated(n, n, [&](Index i, Index j) { return step * a(i, j); });
  const MatrixXcd square = matrix_product<Complex>(x, x);
  // The numerator is even + x odd, where both are polynomials in the square.
  MatrixXcd power = dense_identity<Complex>(n);
  std::array<MatrixXcd, 2> parts;
  double weight = 1;
  for (int k = 0; k <= degree; ++k) {
    if (k > 0 && k % 2 == 0) power = k == 2 ? square : matrix_product<Complex>(power, square);
    parts[k % 2] = tabulated(n, n, [&](Index i, Index j) {
      return weight * power(i, j) + (k < 2 ? 0 : parts[k % 2](i, j));
    });
    weight *= (degree - k) / ((2.0 * degree - k) * (k + 1));
  }
  const MatrixXcd odd = matrix_product<Complex>(x, parts[1]);
  // A slow mode beside fast ones would be rounded away against the identity, so that is held apart
  // for as long as any mode has hardly decayed.
  MatrixXcd change = tabulated(n, n, [&](Index i, Index j) { return 2.0 * odd(i, j); });
  // The denominator has no zero within reach.
  dense_solve(tabulated(n, n, [&](Index i, Index j) { return parts[0](i, j) - odd(i, j); }),
              change);
  const auto with_identity = [&] {
    return tabulated(n, n, [&](Index i, Index j) { return change(i, j) + (i == j ? 1.0 : 0.0); });
  };
  int done = 0;
  for (; done < squarings && largest(with_identity()) > decayed_entry; ++done) {
    const MatrixXcd own = matrix_product<Complex>(change, change);
    change = tabulated(n, n, [&](Index i, Index j) { return 2.0 * change(i, j) + own(i, j); });
  }
  MatrixXcd flow = with_identity();
  for (; done < squarings; ++done) flow = matrix_product<Complex>(flow, flow);
  return flow;
}

StateMap dense_flow(const StateSpace::DenseForm& form, double time) {
  MatrixXcd flow = matrix_product<Complex>(matrix_exponential(form.rate, time), form.analysis);
  flow = matrix_product<Complex>(form.synthesis, flow);
  return [flow = std::move(flow)](const VectorXcd& v, bool is_adjoint) {
    return matrix_times({flow, is_adjoint ? Form::adjoint : Form::plain}, v);
  };
}

/// Approximates exp(time A) by so many steps. Empty if a pole meets an eigenvalue.
StateMap stepped_flow(const StateSpace& space, double time, Index steps) {
  // With their conjugates, these are the poles and residues of Pade's approximation of exp(z) with
  // the degrees 3 over 4, which is L-stable.
  const std::array<std::pair<Complex, Complex>, 2> fractions{
      {{{3.212806896871534, 4.773087433276642}, {-11.301539995971487, 12.47167585025023}},
       {{4.787193103128466, 1.5674764168952082}, {13.301539995971487, -60.07173273704744}}}};
  const double h = time / static_cast<double>(steps);
  std::vector<std::pair<StateMap, Complex>> terms;
  for (const auto& [pole, residue] : fractions) {
    if (!terms.emplace_back(space.resolvent(pole / h), -residue / h).first ||
        !terms.emplace_back(space.resolvent(std::conj(pole) / h), -std::conj(residue) / h).first)
      return {};
  }
  return [terms, steps](VectorXcd v, bool is_adjoint) {
    for (Index step = 0; step < steps && is_finite(norm(v)); ++step) {
      VectorXcd next = constant<Complex>(v.size(), 0);
      for (const auto& [inverse, weight] : terms)
        next =
            plus(std::move(next), is_adjoint ? std::conj(weight) : weight, inverse(v, is_adjoint));
      v.swap(next);
    }
    return v;
  };
}

/// The rate of the fastest mode that clings to an end of a line. Long steps would damp it unseen.
double rate_at_ends(const System<Complex>& system) {
  double rate = 0;
  if (!is_banded(system)) return rate;
  const SystemEntries<Complex> entries(system);
  for (const Index end : {Index{0}, system.space().sites() - 1}) {
    for (const Complex& value : trapped_modes(entries, end, false))
      rate = std::max(rate, value.real());
  }
  return rate;
}

/// The growth under a flow, and the state that has it.
std::pair<double, VectorXcd> growth_under(const StateSpace& space, const StateMap& flow) {
  const auto [gain, image] = largest_stretch(space.size(), flow, &space);
  return {gain,
          gain > 0 && is_finite(gain) ? space.gram_inverse(normalised(flow(image, true))) : image};
}

/// Halves the steps until the growth settles.
std::pair<double, VectorXcd> stepped_growth(const StateSpace& space, double time, double end_rate) {
  if (time == 0) return {1, constant<Complex>(space.size(), 1)};
  const double least = end_rate > 0 ? std::exp(end_rate * time) / 2 : 0;
  if (!is_finite(least)) return {HUGE_VAL, constant<Complex>(space.size(), NAN)};
  double before = NAN;
  for (Index steps = least_growth_steps; steps <= most_growth_steps; steps *= 2) {
    const StateMap flow = stepped_flow(space, time, steps);
    if (!flow) continue;
    const auto [gain, state] = growth_under(space, flow);
    const bool has_settled = gain == before || std::abs(gain / before - 1) <= norm_tolerance;
    if (has_settled && gain >= least) return {gain, state};
    before = gain;
  }
  fail<ConvergenceError>("the growth at time ", time, " did not settle in ", most_growth_steps,
                         " steps; take a shorter time, or at most ", largest_dense_form,
                         " unknowns");
}

}  // namespace

std::vector<double> find_growth(const LinearDynamics& dynamics, const std::vector<double>& times,
                                Complex* states) {
  if (times.empty()) fail("growth needs at least one time");
  for (const double time : times) {
    if (!(time >= 0 && is_finite(time))) fail("a time must be finite and at least 0, not ", time);
  }
  const StateSpace space(dynamics);
  const bool is_small = space.size() <= largest_dense_form;
  const StateSpace::DenseForm dense = is_small ? space.dense_form() : StateSpace::DenseForm();
  const double end_rate = is_small ? 0 : rate_at_ends(space.system());
  std::vector<double> gains(times.size());
  space.share_out(length(times), [&](Index k) {
    const auto [gain, state] = is_small ? growth_under(space, dense_flow(dense, times[k]))
                                        : stepped_growth(space, times[k], end_rate);
    gains[k] = gain;
    if (!states) return;
    const VectorXcd u = space.function(state);
    // With this phase, the state of a real problem is real.
    const Complex peak = u[peak_of(u)];
    const Complex factor =
        std::abs(peak) / peak / std::sqrt(std::abs(dot(state, space.gram(state))));
    std::copy_n(scaled(u, factor).data(), u.size(), states + k * u.size());
  });
  return gains;
}

}  // namespace dqi::detail
