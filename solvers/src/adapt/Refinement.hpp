#pragma once

#include "Partition.hpp"

namespace dqi::detail {

/// What a solver makes of one mesh.
struct Assessment {
  /// The mesh to try next, if the solver knows it.
  std::optional<Partition> next{};
  /// If the solver knows no next mesh, the local errors on this mesh's halves, from which one is
  /// made. With neither, this mesh is the last.
  std::optional<Partition> errors_on_halves{};
  /// The estimate of the whole error, if the local errors are given.
  double estimate = 0;
};

/// Has assess(mesh) judge one mesh after another, each with its halves, towards the tolerance.
/// Gives what stood in the way, or nothing if the solver itself ended it.
std::string refine(const Mesher& mesher, const AdaptOptions& options, Mesher::Aim aim,
                   Partition mesh, const std::function<Assessment(const Partition&)>& assess);

/// The error after two halvings that changed a result by so much. Where the changes fall slowly,
/// those still to come add up.
inline double error_after(double first_change, double second_change) {
  const double rate =
      second_change > 0 ? std::min(second_change / first_change, slowest_mesh_rate) : 0;
  return second_change * std::max(1.0, 2 * rate / (1 - rate));
}

}  // namespace dqi::detail
