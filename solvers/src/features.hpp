#pragma once

#include <dqi/solvers/BoundaryProblem.hpp>

namespace dqi::detail {

/// What a mesh must know of the equations' dependence on x, since its Gauss points could miss it.
struct Features {
  struct Spike {
    double x;
    /// The widest cell that sees it.
    double cell;
  };

  /// The ends and, between them, the jumps and kinks, in order.
  std::vector<double> joints;
  std::vector<Spike> spikes;
};

Features find_features(const BoundaryProblem& problem);

}  // namespace dqi::detail
