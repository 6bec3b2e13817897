#include "../eigen/columns.hpp"
#include "../eigen/modes.hpp"
#include "StateSpace.hpp"
#include "thresholds.hpp"

namespace dqi::detail {

// Inverse iteration gives the left vector. The resolvent's own factors round differently from those
// that found the value, so the two values differ by about the error of either.
Sensitivity sensitivity_of(const StateSpace& space, Complex value, VectorXcd state) {
  const double least = least_move(space.system(), value);
  const double most = lost_share * std::abs(value) + most_moves * least;
  double move = least;
  StateMap inverse = space.resolvent(value + move);
  while (!inverse && (move *= move_growth) < most) inverse = space.resolvent(value + move);
  if (!inverse) return {};
  // Each of the two steps gains about half the digits.
  const auto iterated = [&](const VectorXcd& v, bool is_adjoint) {
    return normalised(inverse(normalised(inverse(v, is_adjoint)), is_adjoint));
  };
  if (state.size() == 0) state = iterated(widened<Complex>(probe(space.size(), 0)), false);
  const VectorXcd loads = space.gram(state);
  const VectorXcd left = iterated(loads, true);
  const Complex overlap = dot(left, state);
  const double error = std::max(std::abs(move - overlap / dot(left, inverse(state, false))),
                                move > least ? move / move_growth : 0);
  if (!(error < most)) return {};
  return {std::sqrt(std::abs(dot(state, loads))) *
              std::sqrt(std::abs(dot(left, space.gram_inverse(left)))) / std::abs(overlap),
          error};
}

std::vector<double> find_condition_numbers(const LinearDynamics& dynamics, Span<Complex> values,
                                           Span<Complex> vectors) {
  const StateSpace space(dynamics);
  const Index n = space.system().size();
  check_length(vectors.size, n * values.size, "entries in the eigenvectors of this operator");
  std::vector<double> numbers(values.size);
  for (Index k = 0; k < values.size; ++k) {
    const VectorXcd state = space.system().free_part(copy_of<Complex>({&vectors[k * n], n}));
    numbers[k] = sensitivity_of(space, values[k], state).condition_number;
  }
  return numbers;
}

}  // namespace dqi::detail
