#include "../threads.hpp"
#include "columns.hpp"
#include "modes.hpp"
#include "thresholds.hpp"

#include <Spectra/GenEigsSolver.h>
#include <Spectra/SymGEigsShiftSolver.h>

namespace dqi::detail {
namespace {

/// Spectra has absolute thresholds, so a map is scaled to a size near 1.
struct SpectraMap {
  using Scalar = double;

  SpectraMap(const LinearMap& given, const VectorXd& start)
      : map(given), image(fresh<double>(map.size)) {
    map.apply(start.data(), image.data());
    scale = largest(image);
    for (Index i = 0; i < map.size; ++i) image[i] /= scale;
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
  // The base class has private types of these names.
  using Index = dqi::Index;
  using Complex = detail::Complex;

 public:
  using GenEigsSolver::GenEigsSolver;

  /// On a restart Spectra looks for the last value's conjugate one place past the end.
  void init(const double* start) {
    GenEigsSolver::init(start);
    m_ritz_val.setZero(m_ritz_val.size() + 1);
  }

  /// The vectors, once all have converged. Spectra's own product of a real and a complex matrix
  /// would not go to the BLAS.
  MatrixXcd vectors() const {
    const Index count = m_ritz_vec.cols();
    const MatrixXd weights = tabulated(m_ritz_vec.rows(), 2 * count, [&](Index i, Index k) {
      return k < count ? m_ritz_vec(i, k).real() : m_ritz_vec(i, k - count).imag();
    });
    const MatrixXd parts = matrix_product<double>(m_fac.matrix_V(), weights);
    return tabulated(parts.rows(), count,
                     [&](Index i, Index k) { return Complex(parts(i, k), parts(i, count + k)); });
  }

  /// Spectra 1.0.1 does not reorthogonalise its first step. If one eigenvalue dwarfs the others the
  /// basis then collapses, and that eigenvalue "converges" many times over.
  bool has_orthonormal_basis() const {
    const MatrixXd& basis = m_fac.matrix_V();
    const VectorXd weights = probe(basis.cols(), 0);
    const VectorXd back = matrix_times({basis, Form::transposed}, matrix_times(basis, weights));
    return largest(plus(back, -1, weights)) < lost_orthogonality;
  }
};

Index basis_size(const LinearMap& map, const ArnoldiRequest& request) {
  return std::min(map.size, request.count == 1 ? 6 : std::max<Index>(2 * request.count + 1, 24));
}

VectorXd start_for(const LinearMap& map, const ArnoldiRequest& request) {
  reserve_blas_memory();
  return signed_probe<double>(map.size, request.seed);
}

template <class Iteration>
bool converges(Iteration& solver, const VectorXd& start, const ArnoldiRequest& request) {
  constexpr auto rule = Spectra::SortRule::LargestMagn;
  solver.init(start.data());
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
  const VectorXd start = start_for(map, request);
  const SerialBlas serial;
  SpectraMap applying(map, start);
  if (applying.scale == 0)
    return Modes{constant<Complex>(request.count, 0),
                 identity_columns<Complex>(map.size, request.count)};
  if (!is_finite(applying.scale)) return {};
  GeneralSolver solver(applying, request.count, basis_size(map, request));
  if (!converges(solver, start, request)) return {};
  return Modes{scaled(solver.eigenvalues(), applying.scale), solver.vectors(),
               !solver.has_orthonormal_basis()};
}

std::optional<Modes> lanczos(const LinearMap& mass, const LinearMap& inverse,
                             const ArnoldiRequest& request) {
  const VectorXd start = start_for(mass, request);
  const SerialBlas serial;
  SpectraMap applying(mass, start);
  if (!(dot(start, applying.image) > 0)) return {};
  SpectraMap solving(inverse, applying.image);
  Spectra::SymGEigsShiftSolver<SpectraMap, SpectraMap, Spectra::GEigsMode::ShiftInvert> solver(
      solving, applying, request.count, basis_size(mass, request), 0.0);
  if (!converges(solver, start, request)) return {};
  // Spectra gives the reciprocals of the values, and so in the opposite order.
  const Index last = request.count - 1;
  const VectorXd reciprocals = solver.eigenvalues();
  const MatrixXd vectors = solver.eigenvectors();
  MatrixXd loads(mass.size, request.count);
  for (Index k = 0; k <= last; ++k) applying.perform_op(&vectors(0, k), &loads(0, k));
  MatrixXd overlaps = matrix_product<double>({vectors, Form::transposed}, loads);
  for (Index k = 0; k <= last; ++k) overlaps(k, k) -= 1;
  const double scale = applying.scale * solving.scale;
  return Modes{
      tabulated(last + 1, [&](Index k) { return Complex(scale / reciprocals[last - k]); }),
      from_columns<Complex>(mass.size, last + 1,
                            [&](Index k) { return normalised(column_of(loads, last - k)); }),
      !(largest(overlaps) <= lost_orthogonality)};
}

}  // namespace dqi::detail
