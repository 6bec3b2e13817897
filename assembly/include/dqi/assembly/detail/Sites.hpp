#pragma once

#include <dqi/assembly/detail/Basis.hpp>

#include <memory>
#include <optional>

namespace dqi::detail {

/// Where a quasi-interpolant takes its samples.
template <class S>
class Sites {
 public:
  using Points = typename Mesh<S>::Points;

  /// Without given sites, even degrees sample the middles of the cells.
  Sites(const std::shared_ptr<const Mesh<S>>& mesh, int degree, Points sites = nullptr);
  static Sites given(Span<S> sites, int degree, const std::optional<S>& period);

  const Basis<S>& basis() const { return basis_; }
  const Mesh<S>& mesh() const { return basis_.mesh(); }
  int degree() const { return basis_.degree(); }
  Index size() const { return mesh().cells() + (mesh().periodic() ? 0 : 2 - degree() % 2); }
  const Space& space() const { return space_; }
  S site(Index i) const;
  /// Valid for an even degree on an uneven mesh.
  const S* given_sites() const { return sites_->data(); }
  Position<S> site_position(Index i) const;
  /// Site i minus a knot, in the mesh's units. On a periodic mesh both may lie in any period.
  S site_distance(Index i, Index knot) const;

 private:
  bool samples_cells() const { return degree() % 2 == 0; }

  Basis<S> basis_;
  Points sites_;
  Space space_;
};

DQI_FOR_BUILT_IN_SCALARS(extern, Sites);

/// The hats on the Fekete points of these sites' splines.
Hats fekete_hats(const Sites<double>& sites);
std::shared_ptr<const Node<double>> mass_of(const Sites<double>& sites);

}  // namespace dqi::detail
