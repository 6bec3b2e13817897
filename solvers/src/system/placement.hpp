#pragma once

#include "../types.hpp"

#include <dqi/solvers/Condition.hpp>

#include <vector>

namespace dqi::detail {

/// Which equation a row of the conditions takes the place of, and in what way.
struct Placement {
  enum class Use {
    /// An earlier row has its equation.
    left_out,
    /// It follows from other rows, and has no equation.
    repeated,
    /// It stands in the matrix.
    replacing,
    /// It is solved for the unknown of its equation, which leaves the matrix.
    eliminated,
    /// It fixes a free constant. It stands in the matrix, and a multiplier restores its equation.
    border,
  };

  Use use = Use::left_out;
  Index equation = -1;
};

/// The condition u = 0 at these sites, in the places of their own equations.
inline Condition fixing(const Space& space, const std::vector<Index>& sites) {
  const Operator<double> rows(Node<double>::picking(sites, space.size),
                              {{length(sites)}, space, "fixed sites"});
  return Condition(rows, 0.0).replacing(sites);
}

/// What a system is made for. Only in a steady one may a point condition be a border, and only one
/// that is condensed takes rows that repeat others.
enum class Purpose { steady, with_mass, condensed };

/// Places the conditions, whose rows are `stacked`, and throws unless they suit the operator.
template <class S>
std::vector<Placement> place_conditions(const Operator<S>& op, const Conditions& conditions,
                                        const NodePtr<S>& stacked, Purpose purpose);

}  // namespace dqi::detail
