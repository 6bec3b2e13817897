#pragma once

#include <dqi/assembly/detail/Sites.hpp>
#include <dqi/operators/detail/Node.hpp>

#include <map>
#include <memory>
#include <mutex>

namespace dqi::detail {

/// The sites of a quasi-interpolant with its Q, and what is kept of the products with it.
template <class S>
class Sampling : public Sites<S> {
 public:
  using NodePtr = typename Node<S>::Ptr;
  using Sites<S>::Sites, Sites<S>::basis, Sites<S>::mesh, Sites<S>::degree, Sites<S>::size;

  explicit Sampling(Sites<S> sites) : Sites<S>(std::move(sites)) {}

  /// Q, assembled on first use.
  const NodePtr& coefficients() const;
  /// Q with only these rows filled in, computed in S.
  Runs<S> coefficient_rows(Range rows) const;

  /// How many rows of Q to work on at a time, and whether all of it is small enough to keep.
  static constexpr Index block_rows = 65536;
  bool holds_coefficients() const { return mesh().is_lattice() || size() <= 16 * block_rows; }

  /// Runs product(sampling). On a lattice it does so in rationals with a step of 1, which costs the
  /// same for any number of cells, then scales by the step's power and rounds once.
  template <class Product>
  Runs<S> exactly(int power_of_step, const Product& product) const;
  /// exactly(), as a node. On a lattice, where that is small but slow, it is kept under its orders.
  template <class Product>
  NodePtr kept(std::pair<int, int> orders, int power_of_step, const Product& product) const;

 private:
  mutable std::once_flag assembled_;
  mutable NodePtr coefficients_;
  mutable std::once_flag twinned_;
  mutable std::shared_ptr<const void> twin_;  // in rationals, with a step of 1
  mutable std::mutex kept_mutex_;
  mutable std::map<std::pair<int, int>, NodePtr> kept_;
};

DQI_FOR_BUILT_IN_SCALARS(extern, Sampling);

}  // namespace dqi::detail
