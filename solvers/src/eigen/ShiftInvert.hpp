#pragma once

#include "../linear/Inverse.hpp"
#include "columns.hpp"
#include "modes.hpp"

namespace dqi::detail {

/// T = M (L - shift M)^-1 on the free equations, whose eigenvalues are 1 / (lambda - shift).
template <class S>
class ShiftInvert {
 public:
  ShiftInvert(const typename System<S>::Ptr& system, const S& shift, const SolverOptions& options)
      : system_(*system), inverse_(system, -shift, S(1), options, Check::beforehand, true) {
    const Fields& fields = system_.fields();
    if (fields.count() == 1 || is_symmetric(system_)) return;
    const Vector<S> rows = divided(constant<S>(system_.size(), 1), inverse_.equations().scales());
    const VectorXd sizes = fields.sizes(system_.padded(system_.free_part(rows)));
    units_ = magnitudes(system_.free_part(widened<S>(fields.spread(sizes))));
  }

  bool is_singular() const { return inverse_.is_singular(); }
  Index size() const { return system_.free_count(); }

  /// (L - shift M)^-1 w on all sites. It meets the conditions.
  Vector<S> solution(const Vector<S>& w) const {
    return inverse_.solve(system_.padded(units_.size() == 0 ? w : weighted(w, units_)));
  }
  Vector<S> operator()(const Vector<S>& w) const { return mass_times(solution(w)); }

  VectorXcd complex_solution(const VectorXcd& w) const {
    if constexpr (is_complex<S>) {
      return solution(w);
    } else {
      VectorXcd u = widened<Complex>(solution(part_of(w, false)));
      const VectorXd imaginary = part_of(w, true);
      if (largest(imaginary) == 0) return u;
      return plus(std::move(u), {0, 1}, widened<Complex>(solution(imaginary)));
    }
  }

  // T's two factors, where the conditions are eliminated.
  Vector<S> mass(const Vector<S>& v) const {
    return mass_times(times(system_.trial(), system_.padded(v)));
  }
  Vector<S> inverse(const Vector<S>& w) const { return system_.free_part(solution(w)); }

  /// At least the `count` largest modes of T.
  Modes dominant_modes(Index count, int max_restarts) const;

 private:
  Vector<S> mass_times(Vector<S> u) const {
    const Runs<S>* entries = system_.mass()->stored();
    if (!entries || !entries->is_identity()) u = times(system_.mass(), u);
    Vector<S> w = system_.free_part(system_.tested(std::move(u)));
    return units_.size() == 0 ? std::move(w) : divided(std::move(w), units_);
  }

  const System<S>& system_;
  Inverse<S> inverse_;
  /// The unit of each free equation, in which an unsymmetric system's fields are of one size.
  VectorXd units_;
};

}  // namespace dqi::detail
