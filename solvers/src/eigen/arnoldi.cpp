#include "../threads.hpp"
#include "modes.hpp"
#include "thresholds.hpp"

#include <Spectra/GenEigsSolver.h>
#include <Spectra/SymGEigsShiftSolver.h>

#include <algorithm>

namespace dqi::detail {
namespace {

/// Spectra has absolute thresholds, so a map is scaled to a size near 1.
struct SpectraMap {
  using Scalar = double;

  SpectraMap(const LinearMap& given, const VectorXd& start)
      : map(given), image(fresh<double>(map.size)) {
    map.apply(start.data(), image.data());
    scale = largest(image);
    image /= scale;
  }

  Index rows() const { return map.size; }
  Index cols() const { return map.size; }
  void set_shift(double /*shift*/) {}
  void perform_op(const double* x, double* y) const {
    map.apply(x, y);
    Eigen::Map<VectorXd>(y, map.size) *= 1 / scale;
  }

  const LinearMap& map;
  VectorXd image;
  double scale;
};

class GeneralSolver : public Spectra::GenEigsSolver<SpectraMap> {
 public:
  using GenEigsSolver::GenEigsSolver;

  /// On a restart Spectra looks for the last value's conjugate one place past the end.
  void start_from(const VectorXd& start) {
    init(start.data());
    m_ritz_val.setZero(m_ritz_val.size() + 1);
  }

  /// Spectra 1.0.1 does not reorthogonalise its first step. If one eigenvalue dwarfs the others the
  /// basis then collapses, and that eigenvalue "converges" many times over.
  bool has_orthonormal_basis() const {
    const MatrixXd& basis = m_fac.matrix_V();
    const VectorXd weights = probe(basis.cols(), 0);
    const VectorXd combined = basis * weights;
    return largest(VectorXd(basis.transpose() * combined - weights)) < lost_orthogonality;
  }
};

Index basis_size(const LinearMap& map, const ArnoldiRequest& request) {
  return std::min(map.size, request.count == 1 ? 6 : std::max<Index>(2 * request.count + 1, 24));
}

template <class Iteration>
bool converges(Iteration& solver, const ArnoldiRequest& request) {
  constexpr auto rule = Spectra::SortRule::LargestMagn;
  try {
    solver.compute(rule, request.max_restarts, request.tolerance, rule);
  } catch (const Error&) {
    throw;
  } catch (const std::runtime_error&) {
    return false;  // its inner QR iteration gave up
  }
  return solver.info() == Spectra::CompInfo::Successful;
}

}  // namespace

std::optional<Modes> arnoldi(const LinearMap& map, const ArnoldiRequest& request) {
  reserve_blas_memory();
  const SerialBlas serial;
  const VectorXd start = probe(map.size, request.seed).array() - 1;
  SpectraMap scaled(map, start);
  if (scaled.scale == 0)
    return Modes{VectorXcd::Zero(request.count), MatrixXcd::Identity(map.size, request.count)};
  if (!is_finite(scaled.scale)) return {};
  GeneralSolver solver(scaled, request.count, basis_size(map, request));
  solver.start_from(start);
  if (!converges(solver, request)) return {};
  return Modes{scaled.scale * solver.eigenvalues(), solver.eigenvectors(),
               !solver.has_orthonormal_basis()};
}

std::optional<Modes> lanczos(const LinearMap& mass, const LinearMap& inverse,
                             const ArnoldiRequest& request) {
  reserve_blas_memory();
  const SerialBlas serial;
  const VectorXd start = probe(mass.size, request.seed).array() - 1;
  SpectraMap applying_mass(mass, start);
  if (!(start.dot(applying_mass.image) > 0)) return {};
  SpectraMap solving(inverse, applying_mass.image);
  Spectra::SymGEigsShiftSolver<SpectraMap, SpectraMap, Spectra::GEigsMode::ShiftInvert> solver(
      solving, applying_mass, request.count, basis_size(mass, request), 0.0);
  solver.init(start.data());
  if (!converges(solver, request)) return {};
  const MatrixXd vectors = solver.eigenvectors().rowwise().reverse();
  MatrixXd mass_times(vectors.rows(), vectors.cols());
  for (Index k = 0; k < vectors.cols(); ++k)
    applying_mass.perform_op(&vectors(0, k), &mass_times(0, k));
  const MatrixXd overlaps = vectors.transpose() * mass_times;
  const VectorXd values =
      applying_mass.scale * solving.scale * solver.eigenvalues().reverse().cwiseInverse();
  return Modes{values, mass_times.colwise().normalized(), !overlaps.isIdentity(lost_orthogonality)};
}

}  // namespace dqi::detail
