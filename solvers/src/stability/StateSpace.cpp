#include "StateSpace.hpp"

#include "../eigen/columns.hpp"
#include "../eigen/modes.hpp"
#include "../system/elimination.hpp"
#include "../threads.hpp"
#include "thresholds.hpp"

#include <atomic>

namespace dqi::detail {
namespace {

constexpr const char* indefinite_mass =
    "the mass must be definite, since it gives the norm; for another, pass inverse(M) * L and no "
    "mass";

/// The sign of a definite matrix. Scaled by its rows' sizes its eigenvalues lie between -1 and 1,
/// so one of the wrong sign is the largest of the identity less it.
double sign_of_definite(const System<Complex>& system, const NodePtr<Complex>& gram) {
  const VectorXcd sizes = system.free_part(widened<Complex>(row_sizes(*gram)));
  const VectorXd scales =
      tabulated(sizes.size(), [&](Index i) { return 1 / std::sqrt(sizes[i].real()); });
  if (!is_finite(largest(scales))) fail(indefinite_mass);
  const auto balanced = [&](const VectorXcd& v) {
    return weighted(system.free_part(times(gram, system.padded(weighted(v, scales)))), scales);
  };
  const VectorXcd trial = widened<Complex>(probe(scales.size(), 0));
  const double sign = dot(trial, balanced(trial)).real() < 0 ? -1 : 1;
  const LinearMap rest = real_map<Complex>(
      scales.size(), [&](const VectorXcd& v) { return plus(scaled(v, 2), -sign, balanced(v)); });
  const std::optional<Modes> top =
      scales.size() > 1 ? arnoldi(rest, {1, loose_tolerance, loose_restarts}) : std::nullopt;
  if (top && std::abs(top->values[0]) > 2 * (1 + product_rounding)) fail(indefinite_mass);
  return sign;
}

VectorXcd conjugated(const VectorXcd& v) {
  return tabulated(v.size(), [&](Index i) { return std::conj(v[i]); });
}

}  // namespace

std::pair<double, VectorXcd> largest_stretch(Index size, const StateMap& map,
                                             const StateSpace* space) {
  // The square of the norm might overflow.
  const VectorXcd start = widened<Complex>(probe(size, 0));
  const double unit = largest(map(start, false));
  if (unit == 0 || !is_finite(unit)) return {unit == 0 ? 0 : HUGE_VAL, start};
  const VectorXd units = constant<double>(size, unit);
  const auto gram = [&](const VectorXcd& v) { return space ? space->gram(v) : v; };
  const auto squared = [&](const VectorXcd& w) {
    const VectorXcd back = divided(map(w, true), units);
    return divided(map(space ? space->gram_inverse(back) : back, false), units);
  };
  const std::optional<Modes> top =
      lanczos(real_map<Complex>(size, gram), real_map<Complex>(size, squared),
              {1, norm_tolerance, most_lanczos_restarts});
  if (!top) fail<ConvergenceError>("the iteration for a norm did not converge");
  // Lanczos's method gives G times the stretched vector, as its interleaved parts.
  const Complex* parts = top->vectors.data();
  return {unit * std::sqrt(std::abs(top->values[0])), tabulated(size, [parts](Index i) {
            return Complex(parts[2 * i].real(), parts[2 * i + 1].real());
          })};
}

StateSpace::StateSpace(System<Complex>::Ptr system, NodePtr<Complex> norm, SolverOptions linear)
    : system_(std::move(system)),
      linear_(std::move(linear)),
      functions_(system_->elimination_of_all().second) {
  using Matrix = Node<Complex>;
  if (size() == 0) fail("the conditions leave no unknown free");
  const Index n = system_->size();
  loads_ = Matrix::product(system_->tested(system_->mass()), functions_);
  loads_transposed_ = loads_->transposed();
  if (!norm) norm = system_->mass();
  if (!is_hermitian(norm, system_->fields()))
    norm = Matrix::sum(n, n, {{norm, 0.5}, {adjoint(norm), 0.5}});
  const auto restricted = [&] {
    return Matrix::product(adjoint(functions_), Matrix::product(norm, functions_));
  };
  if (sign_of_definite(*system_, restricted()) < 0) norm = Matrix::sum(n, n, {{norm, -1}});
  gram_ = restricted();
  // A form keeps its structure under its own conditions. Any other matrix gets a diagonal in their
  // places.
  const auto with_diagonal = [&] {
    const NodePtr<Complex> places = mask<Complex>(n, system_->replaced(), false);
    const NodePtr<Complex> whole = combination(gram_, largest(row_sizes(*gram_)), places);
    return System<Complex>::steady({whole, {system_->space(), system_->space(), "norm"}}, {});
  };
  gram_inverse_ = std::make_unique<Inverse<Complex>>(
      is_reduced_form(*system_) ? system_->with_operator(norm) : with_diagonal(), 0, 1,
      SolverOptions());
  if (gram_inverse_->is_singular()) fail(indefinite_mass);
}

void StateSpace::share_out(Index count, const std::function<void(Index)>& task) const {
  std::atomic<bool> has_failed = false;
  in_parallel(count, count * size() * work_for_each_state, [&](Index k) {
    if (has_failed) return;
    try {
      if (linear_.progress) linear_.progress();
      task(k);
    } catch (...) {
      has_failed = true;
      throw;
    }
  });
}

StateMap StateSpace::resolvent(Complex z) const {
  const auto inverse = std::make_shared<const Inverse<Complex>>(system_, z, -1, linear_);
  if (inverse->is_singular()) return {};
  return [this, inverse](const VectorXcd& v, bool is_adjoint) {
    if (!is_adjoint) return system_->free_part(inverse->solve(times(loads_, system_->padded(v))));
    const VectorXcd solved = inverse->solve_transposed(system_->padded(conjugated(v)));
    return conjugated(system_->free_part(times(loads_transposed_, solved)));
  };
}

StateSpace::DenseForm StateSpace::dense_form() const {
  const Index n = size();
  const auto dense = [&](const NodePtr<Complex>& matrix) {
    return from_columns<Complex>(
        n, n, [&](Index k) { return on_free_sites(matrix, unit_vector<Complex>(n, k)); });
  };
  MatrixXcd rate = dense(Node<Complex>::product(system_->tested(system_->op()), functions_));
  if (!dense_solve(dense(loads_), rate) || !is_finite(largest(rate))) fail(undetermined);
  // Cholesky's factor R of G = R* R, from a band that is as wide as G.
  const MatrixXcd gram = dense(gram_);
  MatrixXcd band = tabulated(n, n, [&](Index i, Index j) { return gram((i + j) % n, j); });
  if (factor_definite_band(static_cast<int>(n), static_cast<int>(n - 1), band.data()) != 0)
    fail(indefinite_mass);
  const MatrixXcd root =
      tabulated(n, n, [&](Index i, Index j) { return j < i ? 0 : std::conj(band(j - i, i)); });
  MatrixXcd inverse = dense_identity<Complex>(n);
  dense_solve(root, inverse);
  return {matrix_product<Complex>(matrix_product<Complex>(root, rate), inverse), root, inverse};
}

}  // namespace dqi::detail
