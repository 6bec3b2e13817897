#include <dqi/operators/detail/signatures.hpp>

#include <algorithm>
#include <functional>
#include <numeric>
#include <tuple>

namespace dqi::detail {
namespace {

using Blocks = std::vector<std::vector<const Signature*>>;
using Role = Space::Role;

/// Folds the kind and the key of one part into those of a whole.
void join(Space& whole, const Space& part) {
  if (whole.role == Role::either) whole.role = part.role;
  if (part.role != Role::either && part.role != whole.role) whole.role = Role::mixed;
  if (whole.kind != part.kind) whole.kind = Space::Kind::any;
  const bool identified = whole.kind != Space::Kind::any && whole.key != 0 && part.key != 0;
  whole.key = identified ? mix(mix(1, whole.key), part.key) : 0;
}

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
  std::vector<int> orders = a.axis_orders;
  for (std::size_t k = 0; k < orders.size(); ++k) {
    orders[k] = bounded_order(combine(orders[k], b.axis_orders[k]));
  }
  return orders;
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

std::vector<Space::Axis> Space::shape() const {
  return axes.empty() ? std::vector<Axis>{{size / components, periodic, degree, site}} : axes;
}

std::vector<Index> Space::sizes() const {
  std::vector<Index> all;
  for (const Axis& axis : shape()) all.push_back(axis.size);
  return all;
}

std::vector<Index> Space::field_sizes() const {
  return parts.empty() ? std::vector<Index>(components, size / components) : parts;
}

std::vector<int> orders_by_axis(const Signature& signature) {
  if (!signature.axis_orders.empty() || !signature.domain.axes.empty() || !signature.order)
    return signature.axis_orders;
  return {*signature.order};
}

std::string describe(const Space& space) {
  return text(space.size, " ",
              space.role == Role::loads && space.components == 1 ? "loads on " : "",
              space.name.empty() ? "numbers" : space.name);
}

bool compatible(const Space& a, const Space& b) {
  if (a.size != b.size || std::minmax(a.role, b.role) == std::minmax(Role::samples, Role::loads))
    return false;
  if (a.kind == Space::Kind::any || b.kind == Space::Kind::any) return true;
  return a.kind == b.kind && (a.key == 0 || b.key == 0 || a.key == b.key);
}

const Space& more_specific(const Space& a, const Space& b) {
  const auto rank = [](const Space& s) {
    return std::tuple(s.has_loads(), s.key != 0, s.kind != Space::Kind::any, s.axes.size(),
                      s.components, s.parts.size(), s.periodic, s.role);
  };
  return rank(b) > rank(a) ? b : a;
}

Space stacked(const std::vector<Space>& parts) {
  if (parts.size() == 1) return parts.front();
  Space whole = parts.front();
  bool equally_long = true;
  for (auto part = parts.begin() + 1; part != parts.end(); ++part) {
    equally_long = equally_long &&
                   part->size / part->components == parts.front().size / parts.front().components;
    join(whole, *part);
    whole.size += part->size;
    whole.components += part->components;
    whole.periodic = whole.periodic || part->periodic;
    if (whole.axes.empty()) whole.axes = part->axes;
    if (!whole.site) whole.site = part->site;
    whole.glued_dimensions = std::max(whole.glued_dimensions, part->glued_dimensions);
  }
  const auto has_parts = [](const Space& part) { return !part.parts.empty(); };
  if (!equally_long || std::any_of(parts.begin(), parts.end(), has_parts)) {
    whole.components = 1;
    whole.parts.clear();
    for (const Space& part : parts) {
      for (const Index size : part.field_sizes()) whole.parts.push_back(size);
    }
  }
  whole.name = text("numbers in ", parts.size(), " blocks, the first ", describe(parts.front()));
  return whole;
}

Space tensor_product(const Space& slow, const Space& fast) {
  Space whole{slow.size * fast.size, slow.kind, slow.key == 0 ? 0 : mix(2, slow.key)};
  whole.role = slow.role;
  join(whole, fast);
  whole.name = text("numbers: (", describe(fast), ") by (", describe(slow), ")");
  whole.periodic = slow.periodic && fast.periodic;
  for (const Space* part : {&fast, &slow}) {
    if (part->axes.empty())
      whole.axes.push_back({part->size, part->periodic, part->degree, part->site});
    whole.axes.insert(whole.axes.end(), part->axes.begin(), part->axes.end());
  }
  return whole;
}

Signature product_signature(const Signature& left, const Signature& right) {
  if (!compatible(left.domain, right.range)) {
    fail("cannot multiply: the left operator takes ", describe(left.domain),
         ", but the right one gives ", describe(right.range),
         right.range.role == Role::loads ? "; inverse(mass) takes loads to samples" : "");
  }
  // The order of a system does not add up with that of a factor applied to each component.
  const bool scalar = left.domain.components == 1 && right.range.components == 1;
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
      a.order && b.order && (sum.domain.components == 1 || std::min(*a.order, *b.order) <= 0);
  sum.order = known ? std::max(a.order, b.order) : std::nullopt;
  sum.axis_orders = combined_axis_orders(a, b, higher);
  if (sum.range.has_loads()) {
    // A term of no known order is a boundary term.
    if (sum.domain.components == 1) sum.order = std::max(a.order, b.order);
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
  if (whole.axis_orders.size() != whole.domain.axes.size()) whole.axis_orders.clear();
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
