#include "../problem/DiscreteEigenproblem.hpp"
#include "../problem/matching.hpp"
#include "../threads.hpp"
#include "MeshSolver.hpp"
#include "Refinement.hpp"

namespace dqi::detail {
namespace {

/// A value that moves by more than this part of itself from mesh to mesh has not survived.
constexpr double surviving_error = 1e-2;

double scale_of(const Mode& mode) {
  return std::max(std::abs(mode.value), 1.0);
}

/// The errors are those of rounding alone.
std::vector<Mode> modes_on(const SplitEigenProblem& problem, const Partition& mesh, int degree,
                           Index count, Complex near) {
  const Discretisation discretisation(mesh, degree);
  const Pencil pencil(problem, discretisation);
  const DiscreteProblem& discrete = pencil.discrete();
  std::vector<Mode> modes;
  for (Eigenpair& pair :
       pencil.pairs(std::min(count, discrete.size() - length(discrete.places())), near)) {
    const double rounding = pencil.sharpen(pair);
    const VectorXcd x = to_eigen(span_of(pair.vector));
    modes.push_back({pair.value, rounding, pair.residual, discrete.splines(x.real()),
                     discrete.splines(x.imag())});
  }
  return modes;
}

std::vector<Complex> values_of(const std::vector<Mode>& modes) {
  std::vector<Complex> values(modes.size());
  std::transform(modes.begin(), modes.end(), values.begin(),
                 [](const Mode& mode) { return mode.value; });
  return values;
}

/// One mesh's modes with their errors, and what they say of the mesh.
struct Judged {
  std::vector<Mode> modes;
  Partition local_errors;
  /// The largest relative error that a finer mesh could lessen, and the largest of any kind.
  double mesh_error = 0;
  double error = 0;
};

Judged judged(const SplitEigenProblem& problem, const Partition& mesh, const AdaptOptions& options,
              Index count, Complex near, AdaptWork& work) {
  // The spare ones keep a value from being missed because the coarse mesh puts it too far.
  const Index wanted = std::min<Index>(count + 2 + count / 8, 500);
  const auto on = [&](const Partition& knots) {
    ++work.meshes;
    return modes_on(problem, knots, options.degree, wanted, near);
  };
  const std::vector<Complex> coarse = values_of(on(mesh));
  Judged found{on(mesh.halved()), mesh.halved().with_all(0)};
  const std::vector<Complex> fine = values_of(found.modes);
  std::vector<double> changes = matched_distances(fine, coarse);
  if (problem.anatomy.has_singular_end) {
    const std::vector<double> seconds =
        matched_distances(fine, values_of(on(mesh.halved().halved())));
    for (std::size_t k = 0; k < changes.size(); ++k) {
      if (seconds[k] > 100 * found.modes[k].error + 1e-12 * scale_of(found.modes[k]))
        changes[k] = std::max(changes[k], seconds[k] + error_after(changes[k], seconds[k]));
    }
  }
  for (Index k = 0; k < length(found.modes); ++k) {
    Mode& mode = found.modes[k];
    const double rounding = std::exchange(mode.error, mode.error + changes[k]);
    const double relative = mode.error / scale_of(mode);
    const bool can_improve =
        changes[k] > 10 * rounding || rounding < options.tolerance * scale_of(mode) / 3;
    if (k < count) found.error = std::max(found.error, relative);
    if (k < count && can_improve) found.mesh_error = std::max(found.mesh_error, relative);
    for (const auto* parts : {&mode.real, &mode.imag}) {
      for (const PiecewiseSpline& u : *parts)
        include_local_errors(u, k < count ? 1 : 1e3, 1e-13, found.local_errors);
    }
  }
  return found;
}

}  // namespace
}  // namespace dqi::detail

namespace dqi {

Spectrum eigenpairs(const EigenProblem& problem, Index count, std::complex<double> near,
                    const AdaptOptions& options) {
  using namespace detail;
  if (count < 1 || count > 500) fail("an eigenproblem can give 1 to 500 eigenvalues, not ", count);
  const SerialBlas serial;
  const SplitEigenProblem split(problem, Anatomy::Use::weighted_residuals);
  check_degree(split.anatomy, options.degree, std::max(split.anatomy.highest_order(), 2));
  const Mesher mesher(split.mixture, options, 24 + count);
  // An eigenvalue's error is about the square of its function's. A coarser mesh could lose a mode.
  Refinement refinement(mesher, options, std::min(std::sqrt(options.tolerance) / 100, 1e-5), 1);
  Spectrum best;
  double best_error = HUGE_VAL;
  std::string obstacle;
  for (std::optional<Partition> mesh = mesher.first(); mesh;) {
    Judged found;
    try {
      found = judged(split, *mesh, options, count, near, best.work);
    } catch (const Error& error) {
      if (best.knots.empty()) throw;
      obstacle = text("on a finer mesh ", error.what());
      break;
    }
    // Among meshes on which nothing has settled, the last is the best.
    if (found.error < best_error || best_error > surviving_error) {
      best = {found.modes, mesh->halved().knots(), best.work};
      best_error = found.error;
    }
    if (found.mesh_error <= options.tolerance) {
      obstacle = best_error < surviving_error
                     ? "rounding forbids it"
                     : "rounding hides them, so the operator has none or is far from normal";
      break;
    }
    mesh = refinement.next(*mesh, found.local_errors, found.mesh_error);
  }
  std::vector<Mode>& modes = best.modes;
  modes.resize(std::min(count, length(modes)));
  if (best_error <= options.tolerance && length(modes) == count) return best;
  modes.erase(std::remove_if(modes.begin(), modes.end(),
                             [](const Mode& mode) {
                               return !(mode.error <= 10 * surviving_error * scale_of(mode));
                             }),
              modes.end());
  throw ToleranceError<Spectrum>(
      text(length(modes) < count
               ? text(modes.empty() ? "none" : text("only ", modes.size()), " of the ", count,
                      " nearest eigenvalues survive refinement, and ")
               : "",
           "the tolerance ", options.tolerance,
           " was not reached: ", obstacle.empty() ? refinement.obstacle() : obstacle),
      best);
}

}  // namespace dqi
