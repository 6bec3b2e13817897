#include <dqi/solvers/eigenpairs.hpp>

#include "ShiftInvert.hpp"

#include <algorithm>
#include <numeric>

namespace dqi::detail {
namespace {

constexpr Index most_pairs = 500;
constexpr Index largest_dense_problem = 2000;
constexpr double arnoldi_tolerance = 1e-11;
constexpr double largest_residual = 1e-8;

[[noreturn]] void give_up(int max_restarts) {
  fail<ConvergenceError>("the eigenvalues did not converge in ", max_restarts,
                         " restarts; look nearer to them, or ask for fewer");
}

/// Appends what is new in v to orthonormal columns.
template <class Dense, class Column>
void extend(Dense& basis, Column v, double least) {
  for (int pass = 0; pass < 2; ++pass) {
    for (Index k = 0; k < basis.cols(); ++k) v -= basis.col(k).dot(v) * basis.col(k);
  }
  if (!(v.norm() > least)) return;
  basis.conservativeResize(Eigen::NoChange, basis.cols() + 1);
  basis.col(basis.cols() - 1) = v.normalized();
}

void extend_by_parts(MatrixXd& basis, const MatrixXcd& unit_vectors) {
  for (Index k = 0; k < unit_vectors.cols(); ++k) {
    extend(basis, VectorXd(unit_vectors.col(k).real()), 1e-8);
    extend(basis, VectorXd(unit_vectors.col(k).imag()), 1e-8);
  }
}

/// The modes of T within an invariant subspace (Rayleigh-Ritz).
Modes modes_within(const ShiftInvert& inverse, const MatrixXcd& basis) {
  MatrixXcd image(basis.rows(), basis.cols());
  for (Index k = 0; k < basis.cols(); ++k) image.col(k) = inverse(basis.col(k));
  const MatrixXcd small = basis.adjoint().lazyProduct(image);
  Modes modes = inverse.is_real()
                    ? dense_modes(MatrixXd(small.real()))
                    : pencil_modes(small, MatrixXcd::Identity(small.rows(), small.rows()));
  modes.vectors = basis.lazyProduct(modes.vectors).eval();
  return modes;
}

/// Arnoldi's method sees only one vector of a multiple eigenvalue. This searches the complement of
/// `basis` from new starts, until nothing there is larger than the count-th of `sizes`.
bool add_missed_copies(const LinearMap& map, std::vector<double> sizes, MatrixXd& basis,
                       int max_restarts) {
  const Index count = length(sizes);
  const LinearMap deflated{map.size, [&](const double* x, double* y) {
                             map.apply(x, y);
                             Eigen::Map<VectorXd> image(y, map.size);
                             image -= basis * (basis.transpose() * image);
                           }};
  bool added = false;
  for (std::uint64_t seed = 2;; ++seed) {
    std::sort(sizes.rbegin(), sizes.rend());
    const double least = sizes[count - 1];
    // A copy of the last value would change nothing, so the gap to the value before it is slack.
    const auto before = std::find_if(sizes.rbegin(), sizes.rend(),
                                     [&](double s) { return s > least * (1 + 1e-7); });
    if (before == sizes.rend()) return added;
    const double slack = std::min(*before / least - 1, 0.2) / 4;
    const std::optional<Modes> glance = arnoldi(deflated, {1, slack, max_restarts, false, seed});
    if (glance && std::abs(glance->values[0]) < least * (1 + slack)) return added;
    const std::optional<Modes> next =
        arnoldi(deflated, {2, arnoldi_tolerance, max_restarts, false, seed});
    if (!next) give_up(max_restarts);
    const Index known = basis.cols();
    if (std::abs(next->values[0]) > least * (1 + 1e-7)) extend_by_parts(basis, next->vectors);
    if (basis.cols() == known) return added;
    for (Index k = 0; k < std::min<Index>(basis.cols() - known, 2); ++k)
      sizes.push_back(std::abs(next->values[k]));
    added = true;
  }
}

/// At least the `count` largest modes of T.
Modes dominant_modes(const ShiftInvert& inverse, Index count, int max_restarts) {
  const Index n = inverse.size();
  if (n <= std::max<Index>(150, 4 * count)) return modes_within(inverse, MatrixXcd::Identity(n, n));
  const LinearMap map = inverse.map();
  std::optional<Modes> modes =
      arnoldi(map, {inverse.is_real() ? count : 2 * count, arnoldi_tolerance, max_restarts});
  if (!modes) give_up(max_restarts);
  if (modes->drowned) return *modes;
  MatrixXd basis(map.size, 0);
  extend_by_parts(basis, modes->vectors);
  const VectorXd sizes = modes->values.cwiseAbs();
  const bool added = add_missed_copies(map, {sizes.begin(), sizes.end()}, basis, max_restarts);
  if (inverse.is_real())
    return added ? modes_within(inverse, basis.cast<Complex>()) : std::move(*modes);
  MatrixXcd complex_basis(n, 0);
  for (Index k = 0; k < basis.cols(); ++k) {
    extend(complex_basis, joined(basis.col(k).head(n), basis.col(k).tail(n)), 1e-5);
  }
  return modes_within(inverse, complex_basis);
}

/// Positions by distance from `near`; of a conjugate pair, the upper one first.
std::vector<Index> nearest_first(const VectorXcd& values, Complex near) {
  std::vector<Index> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [&](Index k) {
    return std::pair(is_finite(std::abs(values[k])) ? std::abs(values[k] - near) : HUGE_VAL,
                     -values[k].imag());
  };
  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) { return key(a) < key(b); });
  return order;
}

class PairChecker {
 public:
  explicit PairChecker(const Pencil& pencil)
      : pencil_(pencil),
        stiffness_sizes_(row_sizes(*pencil.stiffness->stored())),
        mass_sizes_(row_sizes(*pencil.mass->stored())) {}

  /// Normalises a pair, and throws unless it solves the problem.
  Eigenpair operator()(Complex value, VectorXcd u) const {
    Index peak = 0;
    u.cwiseAbs2().maxCoeff(&peak);
    u *= 1.0 / u[peak];
    u[peak] = 1;
    const VectorXcd misfit = apply(pencil_.stiffness, u) - value * apply(pencil_.mass, u);
    const VectorXd scale = (stiffness_sizes_ + std::abs(value) * mass_sizes_)
                               .cwiseMax(std::numeric_limits<double>::min());
    const double residual = std::sqrt(largest((misfit.array() / scale.array()).abs2()));
    if (!(residual <= largest_residual)) {
      fail<ConvergenceError>("the eigenvalue near ", value, " did not converge: its residual is ",
                             residual);
    }
    return {value, {u.begin(), u.end()}, residual};
  }

 private:
  static VectorXcd apply(const MatrixPtr& matrix, const VectorXcd& u) {
    return joined(times(matrix, u.real()), times(matrix, u.imag()));
  }

  const Pencil& pencil_;
  VectorXd stiffness_sizes_;
  VectorXd mass_sizes_;
};

/// Rounding can split a real double eigenvalue into a conjugate pair. The real and imaginary parts
/// of its vector are then two real eigenvectors.
void make_doubles_real(Modes& modes) {
  for (Index k = 0; k < modes.values.size(); ++k) {
    const Complex value = modes.values[k];
    if (value.imag() == 0 || std::abs(value.imag()) > 1e-11 * std::abs(value)) continue;
    const VectorXcd v = modes.vectors.col(k);
    modes.values[k] = value.real();
    if (v.imag().isZero(0)) continue;
    const bool real_is_larger = v.real().norm() >= v.imag().norm();
    modes.vectors.col(k) =
        (real_is_larger == (value.imag() > 0) ? VectorXd(v.real()) : VectorXd(v.imag()))
            .cast<Complex>();
  }
}

/// How far the shift must at least move to make a difference to the matrix.
double least_move(const Pencil& pencil, Complex near) {
  double rate = HUGE_VAL;
  for (const double r : pencil.rates()) rate = r > 0 ? std::min(rate, r) : rate;
  return 256 * eps * std::max(is_finite(rate) ? rate : 1.0, std::abs(near));
}

}  // namespace

std::vector<Eigenpair> nearest_pairs(const Pencil& pencil, Index count, Complex near,
                                     int max_restarts) {
  // A shift on an eigenvalue cannot be inverted, and one very near it drowns the other eigenvalues.
  // Either way it is moved aside, and a few spare values make sure that the nearest are among them.
  double move = 0;
  Index spare = 0;
  for (int attempt = 0; attempt < 16; ++attempt) {
    const ShiftInvert inverse(pencil, near + move);
    if (inverse.is_singular()) {
      move = std::max(30 * move, least_move(pencil, near));
      spare = std::max<Index>(spare, 2);
      continue;
    }
    const Index wanted = std::min(count + spare, inverse.size());
    Modes modes = dominant_modes(inverse, wanted, max_restarts);
    if (modes.values.size() < wanted) give_up(max_restarts);
    if (inverse.is_real()) make_doubles_real(modes);
    const VectorXcd values = modes.values.cwiseInverse().array() + inverse.shift();
    const std::vector<Index> around_shift = nearest_first(values, inverse.shift());
    const double closest = 1 / std::abs(modes.values[around_shift.front()]);
    const double reach = 1 / std::abs(modes.values[around_shift[wanted - 1]]);
    const std::vector<Index> order = nearest_first(values, near);
    const double needed = std::abs(values[order[count - 1]] - near);
    if (modes.drowned || needed > 1e5 * closest) {
      move = modes.drowned ? 1e4 * closest : 1.0137e-2 * std::min(needed, 1e14 * closest);
      spare = std::max<Index>(spare, 2);
      continue;
    }
    if (move > 0 && needed > reach - move && wanted < inverse.size() && spare < 32) {
      spare *= 4;
      continue;
    }
    const PairChecker check(pencil);
    std::vector<Eigenpair> pairs;
    for (Index k = 0; k < count; ++k) {
      pairs.push_back(check(values[order[k]], inverse.solution(modes.vectors.col(order[k]))));
    }
    return pairs;
  }
  fail("the problem is singular at every shift tried: check the conditions and the mass matrix");
}

std::vector<Eigenpair> find_eigenpairs(const Operator<double>& op, const Conditions& conditions,
                                       const EigenOptions& options) {
  if (!is_finite(std::abs(options.near))) fail("the point to look near must be finite");
  if (!options.count && op.rows() > largest_dense_problem) {
    fail("all eigenvalues can be had for up to ", largest_dense_problem, " unknowns, not ",
         op.rows(), "; ask for a few");
  }
  const Pencil pencil(op, conditions, options.mass);
  for (const double value : pencil.constraints.values(0)) {
    if (value != 0) fail("an eigenproblem needs conditions whose values are 0, not ", value);
  }
  if (options.count) {
    const Index most = std::min(most_pairs, pencil.constraints.free_count());
    if (*options.count < 1 || *options.count > most) {
      fail("this problem can give 1 to ", most, " eigenvalues, not ", *options.count);
    }
    return nearest_pairs(pencil, *options.count, options.near, options.max_restarts);
  }
  Modes modes = all_modes(pencil, true);
  make_doubles_real(modes);
  const PairChecker check(pencil);
  std::vector<Eigenpair> pairs;
  for (const Index k : nearest_first(modes.values, options.near)) {
    pairs.push_back(check(modes.values[k], modes.vectors.col(k)));
  }
  return pairs;
}

}  // namespace dqi::detail
