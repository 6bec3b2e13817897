#include "StateSpace.hpp"

#include "../eigen/modes.hpp"
#include "../lapack.hpp"
#include "../system/elimination.hpp"
#include "thresholds.hpp"

#include <Eigen/Cholesky>

namespace dqi::detail {
namespace {

[[noreturn]] void refuse_mass() {
  fail(
      "the mass must be definite, since it gives the norm; for another, pass inverse(M) * L and no "
      "mass");
}

/// The sign of a definite matrix. Scaled by its rows' sizes its eigenvalues lie between -1 and 1,
/// so one of the wrong sign is the largest of the identity less it.
double sign_of_definite(const System<Complex>& system, const NodePtr<Complex>& gram) {
  const VectorXd scales =
      system.free_part(row_sizes(*gram).cast<Complex>()).real().cwiseSqrt().cwiseInverse();
  if (!scales.allFinite()) refuse_mass();
  const auto scaled = [&](const VectorXcd& v) -> VectorXcd {
    return system.free_part(times(gram, system.padded(v.cwiseProduct(scales))))
        .cwiseProduct(scales);
  };
  const VectorXcd trial = probe(scales.size(), 0);
  const double sign = trial.dot(scaled(trial)).real() < 0 ? -1 : 1;
  const LinearMap rest = real_map<Complex>(
      scales.size(), [&](const VectorXcd& v) -> VectorXcd { return 2 * v - sign * scaled(v); });
  const std::optional<Modes> top =
      scales.size() > 1 ? arnoldi(rest, {1, definiteness_tolerance, loose_restarts}) : std::nullopt;
  if (top && std::abs(top->values[0]) > 2 * (1 + product_rounding)) refuse_mass();
  return sign;
}

}  // namespace

template <class S>
NodePtr<S> free_functions(const System<S>& system) {
  if (system.uneliminated().empty()) return system.trial();
  const NodePtr<S> lifting = inverse_at(*system.rows()->stored(), system.replaced());
  if (!lifting) fail(undetermined);
  const NodePtr<S> kept = mask<S>(system.size(), system.replaced(), true);
  return combination(kept, -1, Node<S>::product(lifting, Node<S>::product(system.rows(), kept)));
}

template NodePtr<double> free_functions(const System<double>&);

std::pair<double, VectorXcd> largest_stretch(
    Index size, const StateMap& map, const std::function<VectorXcd(const VectorXcd&)>& gram,
    const std::function<VectorXcd(const VectorXcd&)>& gram_inverse, double tolerance) {
  // The square of the norm might overflow.
  const VectorXcd start = probe(size, 0);
  const double unit = largest(map(start, false));
  if (unit == 0 || !is_finite(unit)) return {unit == 0 ? 0 : HUGE_VAL, start};
  const auto squared = [&](const VectorXcd& w) -> VectorXcd {
    return map(gram_inverse(map(w, true) / unit), false) / unit;
  };
  const std::optional<Modes> top =
      lanczos(real_map<Complex>(size, gram), real_map<Complex>(size, squared),
              {1, tolerance, most_lanczos_restarts});
  if (!top) fail<ConvergenceError>("the iteration for a norm did not converge");
  // Lanczos's method gives G times the stretched vector.
  const VectorXd parts = top->vectors.col(0).real();
  return {unit * std::sqrt(std::abs(top->values[0])),
          to_eigen<Complex>({reinterpret_cast<const Complex*>(parts.data()), size})};
}

StateSpace::StateSpace(System<Complex>::Ptr system, const NodePtr<Complex>& norm,
                       SolverOptions linear)
    : system_(std::move(system)), linear_(std::move(linear)), functions_(free_functions(*system_)) {
  using Matrix = Node<Complex>;
  if (size() == 0) fail("the conditions leave no unknown free");
  const Index n = system_->size();
  loads_ = Matrix::product(system_->tested(system_->mass()), functions_);
  loads_transposed_ = loads_->transposed();
  NodePtr<Complex> whole = is_hermitian(norm, system_->fields())
                               ? norm
                               : Matrix::sum(n, n, {{norm, 0.5}, {adjoint(norm), 0.5}});
  const auto restricted = [&] {
    return Matrix::product(adjoint(functions_), Matrix::product(whole, functions_));
  };
  if (sign_of_definite(*system_, restricted()) < 0) whole = Matrix::sum(n, n, {{whole, -1}});
  gram_ = restricted();
  // A form keeps its structure under its own conditions. Any other matrix gets a diagonal in their
  // places.
  const bool is_form = system_->is_weak() && system_->uneliminated().empty();
  const NodePtr<Complex> padded = is_form
                                      ? nullptr
                                      : combination(gram_, largest(row_sizes(*gram_)),
                                                    mask<Complex>(n, system_->replaced(), false));
  gram_inverse_ = std::make_unique<Inverse<Complex>>(
      is_form ? system_->with_operator(whole)
              : System<Complex>::steady({padded, {system_->space(), system_->space(), "norm"}}, {}),
      0, 1, SolverOptions());
  if (gram_inverse_->is_singular()) refuse_mass();
}

VectorXcd StateSpace::gram_inverse(const VectorXcd& w) const {
  return system_->free_part(gram_inverse_->solve(system_->padded(w)));
}

StateMap StateSpace::resolvent(Complex z) const {
  const auto inverse = std::make_shared<const Inverse<Complex>>(system_, z, -1, linear_);
  if (inverse->is_singular()) return {};
  return [this, inverse](const VectorXcd& v, bool is_adjoint) -> VectorXcd {
    if (!is_adjoint) return system_->free_part(inverse->solve(times(loads_, system_->padded(v))));
    return system_
        ->free_part(
            times(loads_transposed_, inverse->solve_transposed(system_->padded(v.conjugate()))))
        .conjugate();
  };
}

std::pair<double, VectorXcd> StateSpace::norm_of(const StateMap& map, double tolerance) const {
  return largest_stretch(
      size(), map, [this](const VectorXcd& v) { return gram(v); },
      [this](const VectorXcd& w) { return gram_inverse(w); }, tolerance);
}

std::pair<MatrixXcd, MatrixXcd> StateSpace::dense_form() const {
  const auto dense = [&](const NodePtr<Complex>& matrix) {
    MatrixXcd entries(size(), size());
    for (Index k = 0; k < size(); ++k)
      entries.col(k) =
          system_->free_part(times(matrix, system_->padded(VectorXcd::Unit(size(), k))));
    return entries;
  };
  MatrixXcd rate = dense(Node<Complex>::product(system_->tested(system_->op()), functions_));
  if (!dense_solve(dense(loads_), rate) || !rate.allFinite()) fail(undetermined);
  const Eigen::LLT<MatrixXcd> cholesky(dense(gram_));
  if (cholesky.info() != Eigen::Success) refuse_mass();
  const MatrixXcd root = cholesky.matrixU();
  rate = root * rate;
  cholesky.matrixU().solveInPlace<Eigen::OnTheRight>(rate);
  return {rate, root};
}

// Inverse iteration gives the left vector. The resolvent's own factors round differently from those
// that found the value, so the two values differ by about the error of either.
StateSpace::Sensitivity StateSpace::sensitivity(Complex value, VectorXcd state) const {
  const double least = least_move(*system_, value);
  const double most = lost_share * std::abs(value) + most_moves * least;
  StateMap inverse;
  double move = least;
  while (move < most) {
    inverse = resolvent(value + move);
    if (inverse) break;
    move *= move_growth;
  }
  if (!inverse) return {};
  const int steps = state.size() == 0 ? inverse_iterations : 0;
  if (steps > 0) state = probe(size(), 0);
  for (int step = 0; step < steps; ++step) state = inverse(state, false).stableNormalized();
  VectorXcd left = gram(state);
  const double length = std::sqrt(std::abs(state.dot(left)));
  for (int step = 0; step < inverse_iterations; ++step)
    left = inverse(left, true).stableNormalized();
  const Complex overlap = left.dot(state);
  const Sensitivity found{
      length * std::sqrt(std::abs(left.dot(gram_inverse(left)))) / std::abs(overlap),
      std::max(std::abs(move - overlap / left.dot(inverse(state, false))),
               move > least ? move / move_growth : 0)};
  return found.error < most ? found : Sensitivity();
}

}  // namespace dqi::detail
