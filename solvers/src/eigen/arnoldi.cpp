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

  VectorXd operator()(const VectorXd& x) const {
    return filled<double>(map.size, [&](double* y) { perform_op(x.data(), y); });
  }

  const LinearMap& map;
  VectorXd image;
  double scale;
};

/// The number by which `from` must be multiplied to give `to`, if there is one.
std::optional<double> ratio_of(const VectorXd& to, const VectorXd& from) {
  const double ratio = dot(from, to) / dot(from, from);
  if (norm(plus(to, -ratio, from)) <= collapsing_residual * norm(to)) return ratio;
  return {};
}

/// The modes of a multiple of the identity.
Modes equal_modes(Complex value, Index size, Index count) {
  return {constant<Complex>(count, value),
          tabulated(size, count, [](Index i, Index j) { return Complex(i == j ? 1 : 0); })};
}

/// The modes of a map that takes its start to an eigenvector at once, and else nothing. Spectra
/// does not reorthogonalise its first step, so its basis would collapse and give wrong values.
/// `first` is the image of the start, and `second` that of `first`.
std::optional<Modes> evident_modes(const VectorXd& start, const VectorXd& first,
                                   const VectorXd& second, double scale, Index count) {
  const std::optional<double> value = ratio_of(second, first);
  if (!value) return {};
  if (ratio_of(first, start)) return equal_modes(scale * *value, start.size(), count);
  const auto copy = [&](Index) { return normalised(second); };
  return Modes{constant<Complex>(count, scale * *value),
               from_columns<Complex>(start.size(), count, copy), true};
}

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
  if (applying.scale == 0) return equal_modes(0, map.size, request.count);
  if (!is_finite(applying.scale)) return {};
  if (auto modes = evident_modes(start, applying.image, applying(applying.image), applying.scale,
                                 request.count))
    return modes;
  Spectra::GenEigsSolver<SpectraMap> solver(applying, request.count, basis_size(map, request));
  if (!converges(solver, start, request)) return {};
  return Modes{scaled(solver.eigenvalues(), applying.scale), solver.eigenvectors()};
}

std::optional<Modes> lanczos(const LinearMap& mass, const LinearMap& inverse,
                             const ArnoldiRequest& request) {
  const VectorXd start = start_for(mass, request);
  const SerialBlas serial;
  SpectraMap applying(mass, start);
  if (!(dot(start, applying.image) > 0)) return {};
  SpectraMap solving(inverse, applying.image);
  const double scale = applying.scale * solving.scale;
  const VectorXd first = applying(solving.image);
  if (auto modes =
          evident_modes(applying.image, first, applying(solving(first)), scale, request.count))
    return modes;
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
  return Modes{
      tabulated(last + 1, [&](Index k) { return Complex(scale / reciprocals[last - k]); }),
      from_columns<Complex>(mass.size, last + 1,
                            [&](Index k) { return normalised(column_of(loads, last - k)); }),
      !(largest(overlaps) <= lost_orthogonality)};
}

}  // namespace dqi::detail
