#pragma once

#include <dqi/operators/detail/Space.hpp>

#include <optional>
#include <string>
#include <vector>

namespace dqi::detail {

/// What an operator knows besides its entries.
struct Signature {
  Space range;
  Space domain;
  std::string name;
  std::optional<int> order{};      ///< How many times it differentiates, if that is known.
  bool keeps_space = false;        ///< Diagonal, so it maps whatever it is given to the same space.
  std::vector<int> axis_orders{};  ///< On a tensor product, the order along each axis, if known.
  /// In a weak form, the highest derivative of the unknown along each axis.
  std::vector<int> trial_orders{};
};

/// Operators share their signatures, so that a copy allocates nothing.
std::shared_ptr<const Signature> shared(Signature signature);

/// The highest derivative along each axis; empty if it is not known.
std::vector<int> orders_by_axis(const Signature& signature);

/// Stands for minus infinity, so that a zero term does not count towards an order.
inline constexpr int order_of_zero = -1000000;

// Each throws, naming both spaces, if the operands do not fit.
Signature product_signature(const Signature& left, const Signature& right);
Signature sum_signature(const Signature& a, const Signature& b);
Signature block_signature(const std::vector<std::vector<const Signature*>>& blocks);

Signature kronecker_signature(const Signature& slow, const Signature& fast);
Signature transposed_signature(const Signature& signature);
Signature inverse_signature(const Signature& signature);
Signature scaled_signature(Signature signature, bool by_zero);

}  // namespace dqi::detail
