#include "Refinement.hpp"

namespace dqi::detail {

std::string refine(const Mesher& mesher, const AdaptOptions& options, Mesher::Aim aim,
                   Partition mesh, const std::function<Assessment(const Partition&)>& assess) {
  double best = HUGE_VAL;
  int idle_passes = 0;
  for (int passes = 0; idle_passes <= most_idle_passes;) {
    if (2 * mesh.cells() > options.max_cells)
      return text("it would take over ", options.max_cells, " cells");
    Assessment verdict = assess(mesh);
    if (const auto* obstacle = std::get_if<std::string>(&verdict)) return *obstacle;
    if (auto* next = std::get_if<Partition>(&verdict)) {
      mesh = std::move(*next);
      continue;
    }
    const MeshErrors& found = std::get<MeshErrors>(verdict);
    idle_passes = found.estimate < useful_gain * best ? 0 : idle_passes + 1;
    best = std::min(best, found.estimate);
    const double local = std::ldexp(largest_of(found.on_halves), options.degree + 1);
    // If the mesh is as it was meant to be, errors travel or add up, and the aim must be lower.
    const bool met = local <= aim_slack * aim.error;
    const double fall = aimed_share * options.tolerance / found.estimate;
    if (met) aim.error = std::max(std::min(aim.error, 3 * local) * fall, least_local_error);
    aim.expects_singularity = ++passes > 1 && !met;
    if (idle_passes > 0)
      aim.coarsening = std::min(aim.coarsening, idle_passes > 1 ? useful_gain : 1);
    mesh = mesher.next(mesh, found.on_halves, true, aim);
  }
  return "finer meshes do not help, so the solution is singular or very sensitive";
}

}  // namespace dqi::detail
