#pragma once

#include "ranks.hpp"

#include <dqi/solvers/SolverOptions.hpp>

namespace dqi::detail {

/// Equations for PETSc's solvers.
struct DistributedEquations {
  Mat action;
  /// What the preconditioner is made from: the same matrix, or its twin.
  Mat entries;
  Vec right_side;
  /// 1 over the size of each row.
  Vec scales;
  /// This rank's entries of each scalar field, and of each field with all its components.
  std::vector<OwnedIS> components;
  std::vector<OwnedIS> fields;
  /// Multigrid needs that.
  bool has_diagonal;
};

/// Solves by the method that PETSc's options name, or else by the default ones in turn. Gives the
/// reason, on every rank, if none succeeds.
std::string solve_by_options(const DistributedEquations& equations, Vec x, SolveReport& report);

/// The largest of the scaled entries.
double scaled_size(Vec vector, Vec scales);

}  // namespace dqi::detail
