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
  const Index vectors = std::max<Index>(2 * request.count + 1, request.count == 1 ? 6 : 20);
  Spectra::GenEigsSolver<SpectraMap> solver(scaled, request.count, std::min(map.size, vectors));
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
  return Modes{scale * solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace dqi::detail
