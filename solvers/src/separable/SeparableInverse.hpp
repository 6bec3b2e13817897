#pragma once

#include "../system/Equations.hpp"
#include "Separation.hpp"
#include "thresholds.hpp"

namespace dqi::detail {

/// The inverse of a system's separation: into the modes along each axis, a division, and back. An
/// axis without modes has a banded solve on each line in place of the division.
template <class S>
class SeparableInverse {
 public:
  /// Adds `shift` times a bound on the eigenvalues to each of them.
  SeparableInverse(const Equations<S>& equations, double shift);

  /// The bound on the eigenvalues over the least; infinite if they are not all known.
  double spread() const { return spread_; }
  /// Whether the modes show that it is far from singular, as is any form within a factor of it.
  bool proves_regularity(double contrast = 1) const {
    return contrast * std::max(spread_ * condition_, mass_condition_) * regularising_shift < 1;
  }
  /// Ignores b, and writes 0, outside the separation's sites.
  void solve(const S* b, S* x, bool transposed) const;

 private:
  using Block = typename Separation<S>::Block;

  struct Component {
    const Block* block;
    /// The axes, beginning with the one along which the lines run.
    std::vector<std::size_t> order;
    double bound;
    double shift;
    /// The eigenvalues along a line, if it has modes and they are real.
    VectorXd real_values{};
  };

  template <class Visit>
  void for_each_line(const Component& component, const Visit& visit) const;
  void divide_group(const Component& component, Index line, S* amplitudes, bool transposed) const;
  template <class T>
  void divide_line(const Component& component, Index line, T* amplitudes, bool transposed) const;

  typename System<S>::Ptr system_;
  const Separation<S>* separation_ = separation_of(*system_);
  Complex a_;
  Complex b_;
  std::vector<Component> components_;
  double spread_ = 0;
  /// The conditions of the modes and of the mass, over all axes.
  double condition_ = 1;
  double mass_condition_ = 1;
};

/// From an inverse that knows nothing of the uneliminated conditions, one that meets them, by the
/// Sherman-Morrison-Woodbury formula. Null if they leave it singular.
template <class S>
NodePtr<S> with_uneliminated_rows(const System<S>& system, const NodePtr<S>& inverse);

template <class S>
NodePtr<S> node_of(Index size, const SeparableInverse<S>& inverse) {
  return action_node<S>(
      size, [inverse](const S* b, S* x, bool transposed) { inverse.solve(b, x, transposed); });
}

}  // namespace dqi::detail
