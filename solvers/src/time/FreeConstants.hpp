#pragma once

#include "../system/System.hpp"
#include "../system/thresholds.hpp"

namespace dqi::detail {

/// The fields of a real system to which any constant can be added, as under insulated ends.
///
/// Rounding gives such a constant a small rate of its own, and a long run would follow that. So L
/// never sees the constant, and where L also conserves the field's integral, that is restored.
class FreeConstants {
 public:
  FreeConstants() = default;

  explicit FreeConstants(const System<double>& system) {
    const Fields& fields = system.fields();
    const NodePtr<double> op = system.stiffness();
    const VectorXd sizes = row_sizes(*op);
    for (Index f = 0; f < fields.count(); ++f) {
      const VectorXd ones = fields.only(f, constant<double>(system.size(), 1));
      const VectorXd masses = times(system.test(), times(system.mass(), ones));
      if (!frees_constant(op, ones, sizes, row_sum_rounding) || !(dot(ones, masses) > 0)) continue;
      const VectorXd tested = system.padded(system.free_part(ones));
      const bool is_conserved =
          system.is_weak() && system.op()->has_entries() && largest(plus(ones, -1, tested)) == 0 &&
          frees_constant(op->transposed(), ones, row_sizes(*op->transposed()), row_sum_rounding);
      all_.push_back({fields.first(f), ones, scaled(tested, 1 / dot(ones, masses)), masses,
                      is_conserved ? times(system.mass()->transposed(), tested) : VectorXd()});
    }
  }

  /// L u, by `apply`.
  template <class Apply>
  VectorXd rate(const VectorXd& u, const Apply& apply) const {
    if (all_.empty()) return apply(u);
    VectorXd rest = u;
    for (const Constant& c : all_) rest = plus(std::move(rest), -u[c.first], c.ones);
    VectorXd loads = apply(rest);
    for (const Constant& c : all_) {
      if (c.volumes.size() > 0) loads = plus(loads, -dot(c.mean, loads), c.masses);
    }
    return loads;
  }

  /// The solution of (M - h L) u = side, by `solve`.
  template <class Solve>
  VectorXd solution(VectorXd side, const Solve& solve) const {
    if (all_.empty()) return solve(std::move(side));
    VectorXd shift = constant<double>(side.size(), 0);
    for (const Constant& c : all_) {
      const double level = dot(c.mean, side);
      side = plus(std::move(side), -level, c.masses);
      shift = plus(std::move(shift), level, c.ones);
    }
    VectorXd u = solve(std::move(side));
    for (const Constant& c : all_) {
      if (c.volumes.size() > 0) u = plus(u, -dot(c.volumes, u) / dot(c.volumes, c.ones), c.ones);
    }
    return plus(std::move(u), 1, shift);
  }

 private:
  struct Constant {
    /// Where the field starts.
    Index first;
    VectorXd ones;
    /// The weights that take loads to the constant that has the same sum of loads.
    VectorXd mean;
    /// The loads of the constant 1.
    VectorXd masses;
    /// The weights of the field's integral, if L conserves that.
    VectorXd volumes;
  };

  std::vector<Constant> all_;
};

}  // namespace dqi::detail
