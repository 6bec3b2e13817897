#pragma once

#include <dqi/solvers/Condition.hpp>

namespace dqi {

/// A problem with its conditions eliminated, for an integrator or a solver of your own.
///
/// u = to_samples * v + lifting meets the conditions for every v, and M u' = L u + f becomes
/// mass * v' = op * v + from_loads * (L * lifting + f). The entries of v are those of u at the
/// sites that the conditions leave free, in order. A symmetric weak form stays symmetric.
template <class S>
struct Condensed {
  Operator<S> op;          ///< from_loads * L * to_samples.
  Operator<S> mass;        ///< from_loads * M * to_samples; for a collocated L alone, the identity.
  Operator<S> to_samples;  ///< From v to a function whose conditions have the value 0.
  Operator<S> from_loads;  ///< From all the equations to those that remain.
  Vector<S> lifting;       ///< It meets the conditions, and is 0 at the free sites.
};

namespace detail {

/// The four operators of Condensed, in its order. Writes the lifting.
template <class S>
std::array<Operator<S>, 4> condensed_operators(const Operator<S>& op, const Conditions& conditions,
                                               const std::optional<Operator<S>>& mass,
                                               std::optional<double> time, S* lifting);

}  // namespace detail

/// Eliminates the conditions from a weak or a collocated L, and from M, which is the identity if it
/// is left out. The operators stay factored, and have entries if L and M do.
///
/// At a site on two faces, the condition that is listed first holds. Any other row that follows
/// from the rest is left out, and throws if its value contradicts theirs. Values that depend on
/// time throw unless `time` is given. The lifting then has their values at that time, and the right
/// side needs the further term -from_loads * M * d(lifting)/dt.
template <class S>
Condensed<S> condense(const Operator<S>& op, const Conditions& conditions,
                      const detail::NonDeduced<std::optional<Operator<S>>>& mass = {},
                      std::optional<double> time = {}) {
  Vector<S> lifting(op.cols());
  const auto [own, own_mass, to_samples, from_loads] =
      detail::condensed_operators(op, conditions, mass, time, lifting.data());
  return {own, own_mass, to_samples, from_loads, std::move(lifting)};
}

}  // namespace dqi
