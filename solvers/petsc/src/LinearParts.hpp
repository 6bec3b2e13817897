#pragma once

#include "Product.hpp"
#include "RankConditions.hpp"

#include <dqi/solvers/SolverOptions.hpp>

namespace dqi::detail {

/// What a rank holds of a linear problem. Every rank makes each call.
struct LinearParts {
  /// A matrix under the conditions, with a diagonal in the places of the fixed unknowns.
  struct Assembled {
    OwnedMat matrix{};
    /// 1 over the sum of the magnitudes in each row.
    OwnedVec scales{};
    /// The mean of the other diagonal entries, which has their sign and units.
    PetscScalar filler = 1;
    bool has_diagonal = true;
  };

  LinearParts(const Operator<PetscScalar>& op, const Operator<PetscScalar>& f,
              const Conditions& conditions, MPI_Comm ranks);

  /// The samples of the solution.
  OwnedVec solution(SolveReport* report) const;
  /// The change that gives these tested loads and keeps the conditions.
  OwnedVec correction(Vec loads) const;
  /// The samples for these unknowns. Each mean is then its condition's value times `share`.
  OwnedVec samples(Vec unknowns, double share) const;

  /// 1 on a field, and else 0.
  OwnedVec ones_on(Index field) const {
    return layout.vector_of([&](Index i) { return system->fields().holding(i) == field ? 1 : 0; });
  }

  /// From the rows of a tested matrix.
  Assembled assembled(const PetscNode::Ptr& tested) const;
  const Assembled& entries() const {
    return entries_.get(true, [&] { return assembled(imposed->own_rows()); });
  }
  /// The sum of a field's entries.
  PetscScalar total(Vec v, Index field) const { return sum_of_products(v, ones_on(field)); }
  /// The sum of their magnitudes.
  double total_size(Vec v, Index field) const;
  void require_conservation(const RankConditions::Mean& mean) const;
  /// Takes from the loads what would leave a free constant's equations without a solution, and
  /// clears them at the fixed unknowns. Gives the largest multiple of a mean's weights that it
  /// took.
  PetscScalar balance(Vec loads) const;
  void clear_fixed(Vec v) const;
  /// Multigrid by aggregation needs them for a space of one vector field.
  void attach_rigid_motions(Mat matrix, const Layout& order) const;
  void require_no_free_constant(const Assembled& matrix) const;
  /// The unknowns for balanced loads, which are 0 at the fixed ones.
  OwnedVec solved(Vec loads, SolveReport& report) const;
  /// Writes them, and gives the reason if it fails.
  std::string attempt(bool by_twin, Vec loads, Vec v, SolveReport& report) const;

  MPI_Comm communicator;
  /// The layout of all its vectors and matrices.
  Layout layout;
  Signature signature;
  RankConditions constraints;
  const System<PetscScalar>::Ptr& system = constraints.system;
  /// Z, which is empty in the fixed unknowns' columns.
  PetscNode::Ptr trial;
  std::optional<Product> imposed;
  std::optional<Assembled> twin;
  OwnedVec lift;
  /// It is 0 at the fixed unknowns.
  OwnedVec right_side;
  PetscScalar mismatch = 0;

 private:
  Memo<bool, Assembled> entries_;
};

}  // namespace dqi::detail
