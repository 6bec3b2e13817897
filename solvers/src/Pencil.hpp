#pragma once

#include "Constraints.hpp"
#include "Factorisation.hpp"

#include <optional>

namespace dqi::detail {

/// The pair L, M under conditions, as stored matrices.
struct Pencil {
  Pencil(const Operator<double>& op, const Conditions& conditions,
         const std::optional<Operator<double>>& given_mass)
      : constraints(op, conditions),
        mass(constraints.cleared(constraints.mass(op, given_mass))),
        stiffness(constraints.imposed_on(op.node())) {}

  /// For each free equation, the size of its row of L over that of M: a rough local eigenvalue.
  VectorXd rates() const {
    return constraints.free_part(row_sizes(*stiffness->stored()))
        .cwiseQuotient(constraints.free_part(row_sizes(*mass->stored())));
  }

  Constraints constraints;
  MatrixPtr mass;       ///< With empty rows at the conditions.
  MatrixPtr stiffness;  ///< With the conditions' rows.
};

inline constexpr const char* undetermined =
    "the mass matrix is singular, or the conditions do not determine the values that they replace";

/// Factors the system that recovers u from M u at the free equations and the conditions' values.
inline Factorisation recovery(const Constraints& constraints, const MatrixPtr& mass) {
  Space space = constraints.space();
  space.axes.clear();
  Factorisation factors(constraints.imposed_on(mass), space);
  factors.require_regular(undetermined);
  return factors;
}

}  // namespace dqi::detail
