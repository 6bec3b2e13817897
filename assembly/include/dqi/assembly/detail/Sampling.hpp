#pragma once

#include <dqi/assembly/detail/Sites.hpp>
#include <dqi/operators/detail/Memo.hpp>
#include <dqi/operators/detail/Node.hpp>

#include <array>
#include <memory>
#include <mutex>

namespace dqi::detail {

struct ExactLattice;
template <class S>
class LineRule;

/// The sites of a quasi-interpolant with its Q, and what is kept of the products with it.
template <class S>
class Sampling : public Sites<S>, public std::enable_shared_from_this<Sampling<S>> {
 public:
  using NodePtr = typename Node<S>::Ptr;
  using Sites<S>::Sites, Sites<S>::basis, Sites<S>::mesh, Sites<S>::degree, Sites<S>::size;

  explicit Sampling(Sites<S> sites) : Sites<S>(std::move(sites)) {}

  /// Q, assembled on first use.
  const NodePtr& coefficients() const;
  /// Q with only these rows filled in, computed in S. If it holds_coefficients(), ask for all.
  Runs<S> coefficient_rows(Range rows) const;

  /// How many rows of Q to work on at a time, and whether all of it is small enough to keep.
  static constexpr Index block_rows = 65536;
  bool holds_coefficients() const { return mesh().is_lattice() || size() <= 16 * block_rows; }

  /// Runs product(sampling). On a lattice it does so in rationals with a step of 1, which costs the
  /// same for any number of cells, then scales by the step's power and rounds once.
  template <class Product>
  Runs<S> exactly(int power, const Product& product) const;
  /// exactly(), for a matrix with a stencil in the middle. Its fractions depend on the degree
  /// alone, so they are found once in a process, and kept under these orders.
  template <class Product>
  NodePtr kept(std::pair<int, int> orders, int power, const Product& product) const;

  /// The rule of one of two kinds that is in use, or else a new one from make(). Only operators on
  /// the very same rule can be gathered into one form.
  template <class Make>
  std::shared_ptr<const LineRule<S>> shared_rule(std::size_t kind, const Make& make) const {
    const std::lock_guard<std::mutex> lock(rules_mutex_);
    std::shared_ptr<const LineRule<S>> rule = rules_.at(kind).lock();
    if (!rule) rules_[kind] = rule = make();
    return rule;
  }

 private:
  /// No derivative or form, valid or not, is asked for under this pair.
  static constexpr std::pair<int, int> key_of_coefficients{-2, -2};

  /// Enough cells of a lattice to show the ends and the stencil. A form's rows reach 2 d sites, and
  /// differ from the stencil within 3 d + 4 of a uniform grid's end.
  Index model_cells() const {
    return std::min(mesh().cells(), 2 * mesh().margin(3 * degree() + 12));
  }

  mutable std::once_flag assembled_;
  mutable NodePtr coefficients_;
  mutable std::once_flag twinned_;
  mutable std::shared_ptr<const ExactLattice> twin_;
  Memo<std::pair<int, int>, NodePtr> kept_;
  mutable std::mutex rules_mutex_;
  mutable std::array<std::weak_ptr<const LineRule<S>>, 2> rules_;
};

DQI_FOR_BUILT_IN_SCALARS(extern, Sampling);

}  // namespace dqi::detail
