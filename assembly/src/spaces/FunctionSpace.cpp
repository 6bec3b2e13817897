#include "Expression.hpp"
#include "Whole.hpp"

namespace dqi {
namespace detail {

bool have_same_splines(const GluedPatches& a, const GluedPatches& b) {
  const auto same_degrees = [](const Patch& p, const Patch& q) {
    return std::equal(p.axes().begin(), p.axes().end(), q.axes().begin(), q.axes().end(),
                      [](const auto& x, const auto& y) { return x.degree() == y.degree(); });
  };
  return &a == &b || (compatible(a.space(), b.space()) &&
                      std::equal(a.patches().begin(), a.patches().end(), b.patches().begin(),
                                 b.patches().end(), same_degrees));
}

const Node<double>::Ptr& FinestGrid::resampling(
    const std::shared_ptr<const GluedPatches>& other) const {
  return resamplings_.get(other, [&]() -> Node<double>::Ptr {
    if (have_same_splines(*other, *domain_.glued())) return nullptr;
    try {
      return Domain(other).resampling(domain_).node();
    } catch (const Error&) {
      fail("fields and boundaries must lie on the same patches, but one is on ",
           describe(other->space()), " and another on ", describe(domain_.glued()->space()),
           "; take refined() or coarsened() of one domain");
    }
  });
}

}  // namespace detail

using detail::fail, detail::length, detail::RawDual, detail::Source;

Field Integrand::operator()(std::vector<Field> fields, const std::optional<Field>& extra) const {
  if (extra && count_ == length(fields) + 1) fields.push_back(*extra);
  if (count_ >= 0 && count_ != length(fields))
    fail("this function takes ", count_, " fields, but is given ", fields.size(),
         ": each unknown, unless it is a load, and then, if it has them, each test function");
  return function_(fields);
}

FunctionSpace::FunctionSpace(std::vector<Member> members) : members_(std::move(members)) {
  std::vector<detail::Space> spaces;
  std::vector<int> counts;
  const auto fineness = [](const Member& m) {
    return std::pair(m.domain.size(), m.domain.patches()[0].axes()[0].degree());
  };
  const Member* finest = members_.data();
  Index start = 0;
  for (Member& member : members_) {
    const int count = member.components.value_or(1);
    if (count < 1) fail("a vector field needs at least one component, not ", count);
    if (count > 1 && count == member.domain.dimension() && member.domain.glued()->turns())
      fail(
          "across a periodic rotation a vector's components are not equal, but turned; state the "
          "problem in scalar fields, such as the radial and the angular component");
    member.start = std::exchange(start, start + count * member.domain.size());
    detail::check_shape(start, start);
    spaces.insert(spaces.end(), count, member.domain.glued()->space());
    counts.insert(counts.end(), count, member.components.value_or(0));
    if (fineness(member) > fineness(*finest)) finest = &member;
  }
  detail::Space space = detail::stacked(spaces);
  for (std::size_t k = 0; k < space.stack.size(); ++k) space.stack[k].components = counts[k];
  whole_ = std::make_shared<Whole>(space, finest->domain);
  for (const Member& member : members_) whole_->grid.resampling(member.domain.glued());
}

FunctionSpace FunctionSpace::operator*(const FunctionSpace& other) const {
  std::vector<Member> both = members_;
  both.insert(both.end(), other.members_.begin(), other.members_.end());
  return FunctionSpace(both);
}

FunctionSpace FunctionSpace::operator[](int k) const {
  const std::vector<Member> all = members_.size() > 1 ? members_ : components();
  if (k < 0 || k >= length(all))
    fail("there is no ", members_.size() > 1 ? "field " : "component ", k, " among ", all.size(),
         "; they count from 0");
  FunctionSpace one = *this;
  one.members_ = {all[k]};
  return one;
}

std::vector<FunctionSpace::Member> FunctionSpace::components() const {
  std::vector<Member> all;
  for (const Member& m : members_) {
    for (int k = 0; k < m.components.value_or(1); ++k)
      all.push_back({m.domain, {}, m.name, m.start + k * m.domain.size()});
  }
  return all;
}

Index FunctionSpace::size() const {
  const Member last = components().back();
  return last.start + last.domain.size() - members_[0].start;
}

const Domain& FunctionSpace::domain() const {
  return whole_->grid.domain();
}

const detail::Space& FunctionSpace::unknowns() const {
  return whole_->space;
}

Index FunctionSpace::first_entry(Index whole_size) const {
  detail::check_length(whole_size, whole_->space.size, "entries in a vector of the whole space");
  return members_[0].start;
}

std::vector<Field> FunctionSpace::fields_in(Source source) const {
  if (source.role == Source::Role::known)
    std::visit([&](const auto& w) { first_entry(length(w.values)); }, source.dual);
  source.space = whole_->space;
  const auto shared = std::make_shared<const Source>(std::move(source));
  std::vector<Field> fields;
  for (const auto& [grid, count, name, start] : members_) {
    std::vector<detail::ExpressionPtr> entries(count.value_or(1));
    for (Index k = 0; k < length(entries); ++k)
      entries[k] = detail::reading({shared, start + k * grid.size(), grid.glued(),
                                    detail::Orders(grid.patches()[0].axes().size())});
    fields.emplace_back(count ? std::vector{*count} : std::vector<int>(), entries);
  }
  return fields;
}

Field FunctionSpace::only_field(detail::OfEitherScalar<RawDual> w) const {
  if (members_.size() > 1) fail("this space has several fields; pick one, as in W[0].field(w)");
  return fields_in({Source::Role::known, {}, std::move(w)})[0];
}

std::vector<std::pair<std::string, Operator<double>>> FunctionSpace::named_fields() const {
  using Matrix = detail::Node<double>;
  std::vector<std::pair<std::string, Operator<double>>> all;
  for (const auto& [grid, count, name, start] : members_) {
    const Matrix::Ptr& finer = whole_->grid.resampling(grid.glued());
    const Matrix::Ptr own = Matrix::kronecker(Matrix::identity(count.value_or(1)),
                                              finer ? finer : Matrix::identity(grid.size()));
    const std::string label = members_.size() > 1 ? detail::text("u", all.size()) : "u";
    all.emplace_back(
        name.empty() ? label : name,
        Operator<double>(Matrix::sum(own->rows(), whole_->space.size, {{own, 1, 0, start}}),
                         {{own->rows()}, whole_->space, "field"}));
  }
  return all;
}

}  // namespace dqi
