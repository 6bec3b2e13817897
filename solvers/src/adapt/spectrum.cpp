#include "../eigen/thresholds.hpp"
#include "../problem/modes.hpp"
#include "../threads.hpp"
#include "Refinement.hpp"

namespace dqi::detail {
namespace {

/// The problem's own features, and its ends where a mode near the point could cling to them.
Features features_near(const StatedProblem& problem, Complex near) {
  Features features = problem.features();
  std::vector<double> ends = features.jumps;
  if (!problem.periodic) ends.insert(ends.end(), {problem.a, problem.b});
  const double inset = decay_length_inset * (problem.b - problem.a);
  for (const double end : ends) {
    const double k =
        wavenumber(problem, std::abs(near), std::clamp(end, problem.a + inset, problem.b - inset));
    if (k > 0 && is_finite(k)) features.spikes.push_back({end, cell_in_decay_lengths / k});
  }
  return features;
}

double largest_coefficient(const PiecewiseSpline& u) {
  double size = 0;
  for (const Spline<double>& piece : u.pieces)
    size = std::max(size, largest(Span<double>{piece.data(), piece.space().size()}));
  return size;
}

/// One mesh's modes with their errors, and what they say of the mesh.
struct Judged {
  std::vector<Mode> modes;
  Partition local_errors;
  /// The largest relative error that a finer mesh could lessen, and the largest of any kind.
  double mesh_error = 0;
  double error = 0;
};

/// The spare modes keep a value from being missed because a coarse mesh puts it too far.
Judged judged(const StatedProblem& problem, const Partition& mesh, const AdaptOptions& options,
              Index count, Index& spare, Complex near, AdaptWork& work) {
  const auto on = [&](const Partition& knots) {
    ++work.meshes;
    const Discretisation::Ptr rule = weighted_residuals(knots.pieces, options.degree);
    for (;; spare /= 2) {
      try {
        return modes_of(problem, *rule, std::min(count + spare, most_pairs), near, true);
      } catch (const ConvergenceError&) {
        // Beyond the last bound state the values crowd together, and converge too slowly.
        if (spare == 0) throw;
      }
    }
  };
  const std::vector<Mode> coarse = on(mesh);
  Judged found{on(mesh.halved()), mesh.halved().zeroed()};
  std::vector<double> changes = matched_distances(found.modes, coarse);
  if (problem.has_singular_end) {
    const std::vector<double> seconds = matched_distances(found.modes, on(mesh.halved().halved()));
    for (std::size_t k = 0; k < changes.size(); ++k) {
      if (seconds[k] > rounding_slack * (rounding_slack * found.modes[k].error +
                                         mode_noise * found.modes[k].size))
        changes[k] = std::max(changes[k], seconds[k] + error_after(changes[k], seconds[k]));
    }
  }
  for (Index k = 0; k < length(found.modes); ++k) {
    Mode& mode = found.modes[k];
    const double rounding = std::exchange(mode.error, mode.error + changes[k]);
    const double relative = mode.error / mode.size;
    const bool can_improve =
        changes[k] > rounding_slack * rounding || rounding < options.tolerance * mode.size / 3;
    if (k < count) found.error = std::max(found.error, relative);
    if (k < count && can_improve) found.mesh_error = std::max(found.mesh_error, relative);
    // Each unknown counts against its own size, unless it is only the rounding of the others.
    const auto size_of = [&](Index j) {
      return std::max(largest_coefficient(mode.real[j]), largest_coefficient(mode.imag[j]));
    };
    const VectorXd sizes =
        problem.with_floors(tabulated(problem.unknowns(), size_of), 1 / spare_mode_slack);
    for (Index j = 0; j < sizes.size(); ++j) {
      for (const PiecewiseSpline* u : {&mode.real[j], &mode.imag[j]})
        include_local_errors(*u, (k < count ? 1 : spare_mode_slack) * sizes[j], mode_noise,
                             found.local_errors);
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
  if (count < 1 || count > most_pairs)
    fail("an eigenproblem can give 1 to ", most_pairs, " eigenvalues, not ", count);
  const SerialBlas serial;
  const StatedProblem checked(problem, Testing::weighted_residuals);
  checked.check_degree(options.degree, std::max(checked.highest_order(), 2));
  const Mesher mesher(problem.a, problem.b, features_near(checked, near), options,
                      2 * least_first_cells + count);
  require_linear(checked, *weighted_residuals(mesher.first().pieces, options.degree));
  // The mesh is never made coarser, which could lose a mode.
  const Mesher::Aim aim{
      std::min(first_mode_aim_share * std::sqrt(options.tolerance), loosest_mode_aim), 1};

  Index spare = 2 + count / 8;
  Spectrum best;
  double best_error = HUGE_VAL;
  const std::string obstacle =
      refine(mesher, options, aim, mesher.first(), [&](const Partition& mesh) -> Assessment {
        Judged found;
        try {
          found = judged(checked, mesh, options, count, spare, near, best.work);
        } catch (const Error& error) {
          if (best.knots.empty()) throw;
          return text("on a finer mesh ", error.what());
        }
        // Among meshes on which nothing has settled, the last is the best.
        if (found.error < best_error || best_error > worthless_error) {
          best = {found.modes, mesh.halved().knots(), best.work};
          best_error = found.error;
        }
        if (found.mesh_error > options.tolerance)
          return MeshErrors{found.local_errors, found.mesh_error};
        return best_error < worthless_error
                   ? "rounding forbids it"
                   : "rounding hides them, so the operator has none or is far from normal";
      });

  std::vector<Mode>& modes = best.modes;
  modes.resize(std::min(count, length(modes)));
  if (best_error <= options.tolerance && length(modes) == count) return best;
  modes.erase(
      std::remove_if(modes.begin(), modes.end(),
                     [](const Mode& mode) { return !(mode.error <= worthless_error * mode.size); }),
      modes.end());
  throw ToleranceError<Spectrum>(
      text(length(modes) < count
               ? text(modes.empty() ? "none" : text("only ", modes.size()), " of the ", count,
                      " nearest eigenvalues survive refinement, and ")
               : "",
           "the tolerance ", options.tolerance, " was not reached: ", obstacle),
      best);
}

}  // namespace dqi
