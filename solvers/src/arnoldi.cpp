#include "spectral.hpp"

#include <Spectra/GenEigsSolver.h>

#include <algorithm>

namespace dqi::detail {
namespace {

struct SpectraMap {
  using Scalar = double;

  Index rows() const { return map.size; }
  Index cols() const { return map.size; }
  void perform_op(const double* x, double* y) const {
    map.apply(x, y);
    Eigen::Map<VectorXd>(y, map.size) /= scale;
  }

  const LinearMap& map;
  double scale;
};

class Solver : public Spectra::GenEigsSolver<SpectraMap> {
 public:
  using GenEigsSolver::GenEigsSolver;

  /// Spectra 1.0.1 does not reorthogonalise its first step. If one eigenvalue dwarfs the others the
  /// basis then collapses, and that eigenvalue "converges" many times over.
  bool has_orthonormal_basis() const {
    const MatrixXd& basis = m_fac.matrix_V();
    const VectorXd weights = probe(basis.cols(), 0);
    const VectorXd mixture = basis * weights;
    return largest(basis.transpose() * mixture - weights) < 1e-6;
  }
};

}  // namespace

std::optional<Modes> arnoldi(const LinearMap& map, const ArnoldiRequest& request) {
  // Spectra has absolute thresholds, so the map is scaled to a size near 1.
  VectorXd start = probe(map.size, request.seed).array() - 1;
  VectorXd image(map.size);
  map.apply(start.data(), image.data());
  const double scale = largest(image);
  if (scale == 0)
    return Modes{VectorXcd::Zero(request.count), MatrixXcd::Identity(map.size, request.count)};
  if (!is_finite(scale)) return {};

  SpectraMap scaled{map, scale};
  const Index vectors = request.count == 1 ? 6 : std::max<Index>(2 * request.count + 1, 24);
  Solver solver(scaled, request.count, std::min(map.size, vectors));
  solver.init(start.data());
  const auto rule =
      request.rightmost ? Spectra::SortRule::LargestReal : Spectra::SortRule::LargestMagn;
  try {
    solver.compute(rule, request.max_restarts, request.tolerance, rule);
  } catch (const Error&) {
    throw;
  } catch (const std::runtime_error&) {
    return {};  // its inner QR iteration gave up
  }
  if (solver.info() != Spectra::CompInfo::Successful) return {};
  return Modes{scale * solver.eigenvalues(), solver.eigenvectors(),
               !solver.has_orthonormal_basis()};
}

}  // namespace dqi::detail
