#pragma once

#include <dqi/assembly/detail/Basis.hpp>
#include <dqi/operators/detail/Node.hpp>

#include <map>
#include <memory>
#include <mutex>
#include <optional>

namespace dqi::detail {

/// The sites of a quasi-interpolant, its coefficient functionals, and their products.
template <class S>
class Sampling {
 public:
  using NodePtr = typename Node<S>::Ptr;
  using Points = typename Mesh<S>::Points;

  /// Without given sites, even degrees sample the middles of the cells.
  Sampling(const std::shared_ptr<const Mesh<S>>& mesh, int degree, Points sites = nullptr);
  static std::shared_ptr<const Sampling> from_sites(Span<S> sites, int degree,
                                                    const std::optional<S>& period);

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

  /// Q, assembled on first use.
  const NodePtr& coefficients() const;
  NodePtr differentiation(int order) const;
  NodePtr differentiation(int order, Span<S> points) const;
  NodePtr quadrature() const;
  NodePtr cumulative() const;
  NodePtr differences(int width, int order) const;
  /// To the derivative of this order at the points of the basis's rule.
  NodePtr at_rule_points(int order) const;
  /// A weak form, with its coefficient at those points. An empty one is 1.
  NodePtr form(int test_order, int trial_order, Span<S> c) const;

  // These write what the operators above would give, without storing a large uneven one.
  void fit(const S* samples, S* coefficients) const;
  void differentiate(const S* samples, int order, S* derivative) const;
  void accumulate(const S* samples, S* integrals) const;
  void weights(S* weights) const;

  /// How many rows of Q to work on at a time, and whether all of it is small enough to keep.
  static constexpr Index block_rows = 65536;
  bool holds_coefficients() const { return mesh().is_lattice() || size() <= 16 * block_rows; }

  // These compute in S. On a lattice, the functions above run them in exact arithmetic.
  /// Q with only these rows filled in.
  Runs<S> coefficient_rows(Range rows) const;
  /// G ... G Q, with `order` factors G.
  Runs<S> derivative_coefficients(int order) const;
  Runs<S> derivative_at_sites(int order) const;
  Runs<S> integral() const;
  /// Row i integrates from the site before it, or from a, to site i.
  Runs<S> integrals_between_sites() const;
  Runs<S> centred_differences(int width, int order) const;

 private:
  bool samples_cells() const { return degree() % 2 == 0; }
  void add_integrals_before_site(Index i, RowSum<S>& row) const;

  template <class Product>
  Runs<S> exactly(int power_of_step, const Product& product) const;
  /// exactly(), as a node. On a lattice, where that is small but slow, it is kept under its orders.
  template <class Product>
  NodePtr kept(std::pair<int, int> orders, int power_of_step, const Product& product) const;
  Runs<S> exact_derivative_coefficients(int order) const;
  template <class Visit>
  void for_each_coefficient_block(const Visit& visit) const;

  Basis<S> basis_;
  Points sites_;
  Space space_;
  mutable std::once_flag assembled_;
  mutable NodePtr coefficients_;
  mutable std::once_flag twinned_;
  mutable std::shared_ptr<const void> twin_;  // in rationals, with a step of 1
  mutable std::mutex kept_mutex_;
  mutable std::map<std::pair<int, int>, NodePtr> kept_;
};

DQI_FOR_BUILT_IN_SCALARS(extern, Sampling);

}  // namespace dqi::detail
