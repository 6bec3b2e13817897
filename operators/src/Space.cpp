#include <dqi/operators/detail/Space.hpp>

#include <algorithm>
#include <tuple>

namespace dqi::detail {
namespace {

/// Folds the role, the kind and the key of one part into those of a whole.
void join(Space& whole, const Space& part) {
  using Role = Space::Role;
  if (whole.role == Role::either) whole.role = part.role;
  if (part.role != Role::either && part.role != whole.role) whole.role = Role::mixed;
  if (whole.kind != part.kind) whole.kind = Space::Kind::any;
  const bool identified = whole.kind != Space::Kind::any && whole.key != 0 && part.key != 0;
  whole.key = identified ? mix(mix(1, whole.key), part.key) : 0;
}

/// Orders topologies by how much they say.
auto detail_of(const Space& space) {
  return std::tuple(space.dimension(), space.is_glued(), space.is_periodic(),
                    space.topology && space.topology->patches[0][0].degree > 0);
}

}  // namespace

Space Space::as(Role other) const {
  Space same = *this;
  same.role = other;
  return same;
}

bool Space::is_periodic() const {
  return topology && !is_glued() &&
         std::all_of(topology->patches[0].begin(), topology->patches[0].end(),
                     [](const SiteAxis& axis) { return axis.periodic; });
}

std::vector<SiteAxis> Space::axes() const {
  if (!topology || is_glued()) return {{sites(), false, 0}};
  std::vector<SiteAxis> all = topology->patches[0];
  if (all.size() == 1) all[0].size = sites();
  return all;
}

std::vector<Index> Space::sizes() const {
  if (!is_box()) return {sites()};
  std::vector<Index> all;
  for (const SiteAxis& axis : topology->patches[0]) all.push_back(axis.size);
  return all;
}

Index Space::middle() const {
  Index site = 0;
  for (const Lines& along : lines()) site += along.size / 2 * along.stride;
  return site;
}

std::vector<Lines> lines_of(const std::vector<Index>& sizes) {
  std::vector<Lines> all(sizes.size());
  for (std::size_t a = 0; a < sizes.size(); ++a)
    all[a] = {a == 0 ? 1 : all[a - 1].stride * sizes[a - 1], sizes[a]};
  return all;
}

bool Space::has_unequal_fields() const {
  return std::any_of(stack.begin(), stack.end(),
                     [&](const Field& field) { return field.size != stack[0].size; });
}

std::shared_ptr<const Topology> one_patch(std::vector<SiteAxis> axes) {
  return std::make_shared<Topology>(Topology{{std::move(axes)}});
}

Space numbers_on_line(Index size, bool periodic) {
  return {size, Space::Kind::any, 0, "", Space::Role::either, one_patch({{size, periodic, 0}})};
}

std::string describe(const Space& space) {
  return text(space.size, " ",
              space.role == Space::Role::loads && space.components() == 1 ? "loads on " : "",
              space.name.empty() ? "numbers" : space.name);
}

bool compatible(const Space& a, const Space& b) {
  using Role = Space::Role;
  if (a.size != b.size || std::minmax(a.role, b.role) == std::minmax(Role::samples, Role::loads))
    return false;
  if (a.kind == Space::Kind::any || b.kind == Space::Kind::any) return true;
  return a.kind == b.kind && (a.key == 0 || b.key == 0 || a.key == b.key);
}

const Space& more_specific(const Space& a, const Space& b) {
  const auto rank = [](const Space& s) {
    return std::tuple(s.has_loads(), s.key != 0, s.kind != Space::Kind::any, s.dimension(),
                      s.components(), s.stack.size(), s.is_periodic(), s.role);
  };
  return rank(b) > rank(a) ? b : a;
}

Space stacked(const std::vector<Space>& parts) {
  if (parts.size() == 1) return parts.front();
  Space whole = parts.front();
  whole.stack = whole.fields();
  for (auto part = parts.begin() + 1; part != parts.end(); ++part) {
    join(whole, *part);
    whole.size += part->size;
    for (const Space::Field& field : part->fields()) whole.stack.push_back(field);
    if (detail_of(*part) > detail_of(whole)) whole.topology = part->topology;
  }
  whole.name = text("numbers in ", parts.size(), " blocks, the first ", describe(parts.front()));
  return whole;
}

Space tensor_product(const Space& slow, const Space& fast) {
  Space whole{slow.size * fast.size, slow.kind, slow.key == 0 ? 0 : mix(2, slow.key),
              text("numbers: (", describe(fast), ") by (", describe(slow), ")"), slow.role};
  join(whole, fast);
  std::vector<SiteAxis> axes;
  for (const Space* part : {&fast, &slow}) {
    for (SiteAxis& axis : part->axes()) axes.push_back(std::move(axis));
    if (!part->is_box()) axes.back().size = part->size;
  }
  whole.topology = one_patch(std::move(axes));
  return whole;
}

}  // namespace dqi::detail
