#pragma once

#include "Partition.hpp"

#include <variant>

namespace dqi::detail {

/// The local errors on a mesh's halves, and the estimate of the whole error.
struct MeshErrors {
  Partition on_halves;
  double estimate;
};

/// What a solver makes of one mesh. It gives the mesh to try next if it knows that, or else the
/// errors from which one is made. Words end the refinement: they say what stands in the way, if
/// anything does.
using Assessment = std::variant<Partition, MeshErrors, std::string>;

/// Has assess(mesh) judge one mesh after another, each with its halves, towards the tolerance.
/// Gives what stood in the way, which may be the solver's own words.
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
