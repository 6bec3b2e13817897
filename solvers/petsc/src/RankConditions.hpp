#pragma once

#include "../../src/system/System.hpp"
#include "Layout.hpp"

namespace dqi::detail {

/// The conditions of a problem, as far as a rank needs them.
struct RankConditions {
  /// A condition that fixes a free constant.
  struct Mean {
    Index field;
    OwnedVec weights;
    PetscScalar value;
  };

  /// Every rank makes the call.
  RankConditions(const Layout& layout, const Operator<PetscScalar>& op,
                 const Conditions& conditions);

  bool is_fixed(Index i) const { return std::binary_search(fixed.begin(), fixed.end(), i); }

  System<PetscScalar>::Ptr system;
  std::vector<Mean> means;
  /// The eliminated unknowns, and one for each mean, which is held at 0.
  std::vector<Index> fixed;

 private:
  /// The conditions at the sites of a share, with those that other ranks have there. It takes the
  /// others for means.
  Conditions gathered(const Layout& layout, const Space& space, const Conditions& conditions);
  /// Takes each row for this rank's part of a mean. Throws unless it is the only one on its field.
  void add_means(const Layout& layout, const Fields& fields, const PetscNode::Ptr& rows,
                 const Vector<PetscScalar>& values);
};

inline constexpr const char* unsuitable_mean =
    "here a condition on a mean must fix a free constant, in a field whose equations add up to 0; "
    "any other needs the serial solver";

}  // namespace dqi::detail
