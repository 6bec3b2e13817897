#include <dqi/operators/detail/signatures.hpp>

#include <algorithm>
#include <functional>
#include <numeric>

namespace dqi::detail {
namespace {

using Blocks = std::vector<std::vector<const Signature*>>;
using Role = Space::Role;

int bounded_order(int order) {
  return order < order_of_zero / 2 ? order_of_zero : std::min(order, -order_of_zero);
}

std::string composite_name(const char* what, std::optional<int> order) {
  return order.value_or(0) > 0 ? text(what, " of order ", *order) : what;
}

void narrow(Space& common, const Space& other, const char* problem) {
  const auto clash = [](const Space& a, const Space& b) {
    return a.has_loads() && b.role == Role::samples;
  };
  if (clash(common, other) || clash(other, common)) {
    fail(problem, describe(common), ", and ", describe(other),
         "; a weak form does not mix with a collocated operator, so take every term as a form, or "
         "multiply the collocated one by the mass");
  }
  if (!compatible(common, other)) fail(problem, describe(common), ", and ", describe(other));
  common = more_specific(common, other);
}

/// Entry by entry, where an empty list gives way to the other.
template <class Combine>
std::vector<int> merged(std::vector<int> a, const std::vector<int>& b, const Combine& combine) {
  if (a.empty()) return b;
  for (std::size_t k = 0; k < b.size() && a.size() == b.size(); ++k)
    a[k] = bounded_order(combine(a[k], b[k]));
  return a;
}

int higher(int p, int q) {
  return std::max(p, q);
}

template <class Combine>
std::vector<int> combined_axis_orders(const Signature& a, const Signature& b,
                                      const Combine& combine) {
  if (a.keeps_space) return b.axis_orders;
  if (b.keeps_space) return a.axis_orders;
  if (a.axis_orders.size() != b.axis_orders.size()) return {};
  return merged(a.axis_orders, b.axis_orders, combine);
}

/// The order of a square system is that of its determinant.
std::optional<int> system_order(const Blocks& blocks) {
  constexpr std::size_t most_equations = 8;  // the search is over all permutations
  if (blocks.size() != blocks.front().size() || blocks.size() > most_equations) return {};
  std::vector<std::size_t> columns(blocks.size());
  std::iota(columns.begin(), columns.end(), 0);
  int highest = order_of_zero;
  do {
    int order = 0;
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      if (!blocks[i][columns[i]]->order) return {};
      order += *blocks[i][columns[i]]->order;
    }
    highest = std::max(highest, order);
  } while (std::next_permutation(columns.begin(), columns.end()));
  return bounded_order(highest);
}

}  // namespace

std::shared_ptr<const Signature> shared(Signature signature) {
  return std::make_shared<Signature>(std::move(signature));
}

std::vector<int> orders_by_axis(const Signature& signature) {
  if (!signature.axis_orders.empty() || signature.domain.is_box() || !signature.order)
    return signature.axis_orders;
  return {*signature.order};
}

Signature product_signature(const Signature& left, const Signature& right) {
  if (!compatible(left.domain, right.range)) {
    fail("cannot multiply: the left operator takes ", describe(left.domain),
         ", but the right one gives ", describe(right.range),
         right.range.role == Role::loads ? "; inverse(mass) takes loads to samples" : "");
  }
  // The order of a system does not add up with that of a factor applied to each component.
  const bool scalar = left.domain.components() == 1 && right.range.components() == 1;
  std::optional<int> order;
  if (left.order && right.order && (scalar || *left.order == 0 || *right.order == 0)) {
    order = bounded_order(*left.order + *right.order);
  }
  Signature product{left.keeps_space ? more_specific(left.range, right.range) : left.range,
                    right.keeps_space ? more_specific(right.domain, left.domain) : right.domain,
                    composite_name("product", order),
                    order,
                    left.keeps_space && right.keeps_space,
                    combined_axis_orders(left, right, std::plus<>())};
  if (left.range.has_loads()) {
    if (!left.trial_orders.empty())
      product.trial_orders = merged(left.trial_orders, orders_by_axis(right), std::plus<>());
  } else if (left.range.role == Role::either && left.domain.role == Role::either &&
             right.range.has_loads() &&
             (left.range.kind == Space::Kind::values || left.keeps_space)) {
    // The transpose of an operator on samples acts on a form's test functions.
    product.range.role = right.range.role;
    product.trial_orders = right.trial_orders;
  }
  return product;
}

Signature sum_signature(const Signature& a, const Signature& b) {
  Signature sum = a;
  narrow(sum.domain, b.domain, "cannot add operators that take different spaces: ");
  narrow(sum.range, b.range, "cannot add operators that give different spaces: ");
  const bool known =
      a.order && b.order && (sum.domain.components() == 1 || std::min(*a.order, *b.order) <= 0);
  sum.order = known ? std::max(a.order, b.order) : std::nullopt;
  sum.axis_orders = combined_axis_orders(a, b, higher);
  if (sum.range.has_loads()) {
    // A term of no known order is a boundary term.
    if (sum.domain.components() == 1) sum.order = std::max(a.order, b.order);
    sum.axis_orders = merged(a.axis_orders, b.axis_orders, higher);
    sum.trial_orders = merged(a.trial_orders, b.trial_orders, higher);
  }
  sum.name = composite_name("sum", sum.order);
  sum.keeps_space = a.keeps_space && b.keeps_space;
  return sum;
}

Signature kronecker_signature(const Signature& slow, const Signature& fast) {
  Signature whole{tensor_product(slow.range, fast.range), tensor_product(slow.domain, fast.domain),
                  "Kronecker product"};
  for (const Signature* part : {&fast, &slow}) {
    const std::vector<int> orders = orders_by_axis(*part);
    whole.axis_orders.insert(whole.axis_orders.end(), orders.begin(), orders.end());
    const std::vector<int>& trial = part->trial_orders.empty() ? orders : part->trial_orders;
    whole.trial_orders.insert(whole.trial_orders.end(), trial.begin(), trial.end());
  }
  if (length(whole.axis_orders) != whole.domain.dimension()) whole.axis_orders.clear();
  if (whole.axis_orders.empty() || !whole.range.has_loads()) whole.trial_orders.clear();
  return whole;
}

Signature scaled_signature(Signature signature, bool by_zero) {
  if (by_zero) {
    signature.order = order_of_zero;
    signature.axis_orders.assign(signature.axis_orders.size(), order_of_zero);
    signature.trial_orders.assign(signature.trial_orders.size(), order_of_zero);
  }
  if (signature.name.rfind("scaled ", 0) != 0) signature.name.insert(0, "scaled ");
  return signature;
}

Signature transposed_signature(const Signature& signature) {
  Signature mirrored{signature.domain, signature.range, "transpose",
                     signature.keeps_space ? signature.order : std::nullopt, signature.keeps_space};
  // A form stays one, and so does the inverse of one.
  const bool dual = signature.range.has_loads() != signature.domain.has_loads();
  mirrored.range.role = dual ? signature.range.role : Role::either;
  mirrored.domain.role = dual ? signature.domain.role : Role::either;
  if (!dual) return mirrored;
  mirrored.order = signature.order;
  mirrored.axis_orders = signature.axis_orders;
  if (!signature.trial_orders.empty()) {
    mirrored.trial_orders =
        merged(orders_by_axis(signature), signature.trial_orders, std::minus<>());
  }
  return mirrored;
}

Signature inverse_signature(const Signature& signature) {
  Signature inverse{signature.domain, signature.range, "inverse", {}, signature.keeps_space};
  if (signature.order) inverse.order = -*signature.order;
  return inverse;
}

Signature block_signature(const Blocks& blocks) {
  if (blocks.empty() || blocks.front().empty()) fail("a stack needs at least one operator");
  std::vector<Space> ranges;
  std::vector<Space> domains;
  std::vector<int> axis_orders;
  std::vector<int> trial_orders;
  for (const Signature* top : blocks.front()) domains.push_back(top->domain);
  for (const std::vector<const Signature*>& row : blocks) {
    check_length(length(row), length(domains), "blocks in every row");
    ranges.push_back(row.front()->range);
    for (std::size_t j = 0; j < row.size(); ++j) {
      narrow(ranges.back(), row[j]->range, "blocks side by side give different spaces: ");
      narrow(domains[j], row[j]->domain, "blocks above one another take different spaces: ");
      // An identity or a zero fits any axes.
      if (row[j]->domain.kind == Space::Kind::any && row[j]->axis_orders.empty()) continue;
      axis_orders = merged(axis_orders, orders_by_axis(*row[j]), higher);
      trial_orders = merged(trial_orders, row[j]->trial_orders, higher);
    }
  }
  return {stacked(ranges), stacked(domains), "block operator", system_order(blocks),
          false,           axis_orders,      trial_orders};
}

}  // namespace dqi::detail
