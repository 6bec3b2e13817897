#pragma once

#include "../linear/Inverse.hpp"
#include "modes.hpp"

namespace dqi::detail {

/// T = M (L - shift M)^-1 on the free equations, whose eigenvalues are 1 / (lambda - shift).
template <class S>
class ShiftInvert {
 public:
  ShiftInvert(const typename System<S>::Ptr& system, const S& shift, const SolverOptions& options)
      : system_(*system), inverse_(system, -shift, S(1), options) {}

  bool is_singular() const { return inverse_.is_singular(); }
  Index size() const { return system_.free_count(); }

  /// (L - shift M)^-1 w on all sites. It meets the conditions.
  Vector<S> solution(const Vector<S>& w) const { return inverse_.solve(system_.padded(w)); }
  Vector<S> operator()(const Vector<S>& w) const { return weighed(solution(w)); }

  VectorXcd complex_solution(const VectorXcd& w) const {
    if constexpr (is_complex<S>) {
      return solution(w);
    } else {
      VectorXcd u = solution(w.real());
      if (!w.imag().isZero(0)) u.imag() = solution(w.imag());
      return u;
    }
  }

  // T's two factors, where the conditions are eliminated.
  Vector<S> mass(const Vector<S>& v) const {
    return weighed(times(system_.trial(), system_.padded(v)));
  }
  Vector<S> inverse(const Vector<S>& w) const { return system_.free_part(solution(w)); }

  /// At least the `count` largest modes of T.
  Modes dominant_modes(Index count, int max_restarts) const;

 private:
  Vector<S> weighed(Vector<S> u) const {
    const Runs<S>* entries = system_.mass()->stored();
    if (!entries || !entries->is_identity()) u = times(system_.mass(), u);
    return system_.free_part(system_.tested(std::move(u)));
  }

  const System<S>& system_;
  Inverse<S> inverse_;
};

}  // namespace dqi::detail
