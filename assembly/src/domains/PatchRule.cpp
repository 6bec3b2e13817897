// A physical derivative is a sum of diagonal * trial on a patch's box, and the determinant joins
// the test functions.

#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/assembly/detail/LineRule.hpp>
#include <dqi/assembly/detail/PatchRule.hpp>
#include <dqi/assembly/detail/partial_rule.hpp>

#include <dqi/assembly/detail/Forms.ipp>

#include <set>

namespace dqi::detail {

/// A patch or a face.
struct RulePart {
  RuleAxes<double> axes() const { return {forms.axes().begin(), forms.axes().end()}; }
  /// The factor on the box's derivative a in the physical derivative k. -1 stands for the value.
  Varying chain(int a, int k) const {
    return a < 0 || k < 0 ? Varying{a == k ? 1.0 : 0.0} : metric.inverse[a][k];
  }
  std::vector<RuleFactor> factors(int a, bool tests) const {
    const int dimension = static_cast<int>(forms.axes().size());
    return rule_factors(a < 0 ? Orders(dimension) : first_along(a, dimension), tests);
  }

  Index patch;
  Forms<double> forms;
  /// On a face its volume is the area, and is 0 at the points that are not selected.
  Metric metric{};
  Index first = 0;
  Index count = 0;
  /// For a face.
  int normal_axis = -1;
  double outwards = 0;
};

namespace {

/// Sets a part's metric, and gives its points.
Cloud measured(const PatchMap& map, RulePart& part) {
  PatchMap::Lattice lattice(map.dimension());
  for (std::size_t a = 0; a < lattice.size(); ++a) lattice[a] = part.forms.points(a);
  const auto evaluation = [&](int a) {
    return part.forms.trial(a < 0 ? Orders(map.dimension()) : first_along(a, map.dimension()))
        .node();
  };
  part.count = part.forms.point_count();
  part.metric = map.metric(lattice, evaluation);
  return map.images(lattice, evaluation);
}

double normal_length(const RulePart& part, Index i) {
  const auto& gradient = part.metric.inverse[part.normal_axis];
  return std::hypot(gradient[0][i], gradient[1][i], gradient[2][i]);
}

/// The term whose field is a sum of products, times a coefficient. Empty if that is plainly 0.
template <class S>
std::optional<RuleTerm<S>> sum_of_products(const std::vector<std::array<Varying, 3>>& products,
                                           const std::pair<S, std::shared_ptr<const S>>& c,
                                           Index count) {
  std::vector<std::array<Varying, 3>> kept;
  bool varies = false;
  for (const auto& product : products) {
    if (std::any_of(product.begin(), product.end(), std::mem_fn(&Varying::is_zero))) continue;
    kept.push_back(product);
    for (const Varying& factor : product) varies |= factor.values != nullptr;
  }
  if (kept.empty()) return {};
  const auto at = [&](Index i) {
    double sum = 0;
    for (const auto& [left, right, volume] : kept) sum += left[i] * right[i] * volume[i];
    return sum;
  };
  if (!varies) return RuleTerm<S>{{}, {}, c.first * at(0), c.second};
  const std::shared_ptr<S> field = allocate<S>(count);
  for (Index i = 0; i < count; ++i)
    field.get()[i] = c.second ? c.second.get()[i] * at(i) : S(at(i));
  return RuleTerm<S>{{}, {}, c.first, field};
}

/// For each point of a face, the first and the last site around it along one axis.
std::vector<Range> sites_around(const SampledAxis<double>& axis) {
  const Sampling<double>& sampling = axis.sampling();
  std::vector<Range> all;
  for (const double x : axis.points()) {
    const Index cell = sampling.mesh().locate(x).cell;
    const Index own = cell + (sampling.mesh().periodic() ? 0 : 1);
    all.push_back(sampling.degree() % 2 == 1 ? Range{cell, (cell + 1) % sampling.size()}
                                             : Range{own, own});
  }
  return all;
}

/// The sites around a point decide, if they agree: a curved face's points lie only nearly on it, so
/// a predicate that is sharp enough for its sites would miss them.
std::vector<bool> selected_points(const RulePart& part, const std::vector<bool>& at_sites,
                                  const Cloud& points, const Predicate& selects) {
  std::vector<std::vector<Range>> around;
  std::vector<Index> sizes;
  for (int a = 0; a < points.dimension; ++a) {
    if (a == part.normal_axis) continue;
    around.push_back(sites_around(*part.forms.axes()[a]));
    sizes.push_back(part.forms.axes()[a]->sampling().size());
  }
  around.resize(2, {{0, 0}});
  sizes.resize(2, 1);
  std::vector<bool> selected;
  for (const Range& v : around[1]) {
    for (const Range& u : around[0]) {
      int votes = 0;
      for (const Index j : {v.first, v.last}) {
        for (const Index i : {u.first, u.last}) votes += at_sites[i + sizes[0] * j] ? 1 : 0;
      }
      selected.push_back(votes == 4 ||
                         (votes > 0 && selects(points[length(selected)], points.dimension)));
    }
  }
  return selected;
}

}  // namespace

PatchRule::PatchRule(std::shared_ptr<const GluedPatches> domain, bool is_weighted)
    : domain_(std::move(domain)), points_{1, {}} {
  std::vector<Cloud> clouds;
  for (Index p = 0; p < length(domain_->patches()); ++p) {
    std::vector<Forms<double>::Axis> axes;
    for (const QuasiInterpolant<double>& qi : domain_->map(p).axes())
      axes.push_back(is_weighted ? weighted_axis(qi.sampling())
                                 : Forms<double>::gauss_axis(qi.sampling()));
    clouds.push_back(
        measured(domain_->map(p), parts_.emplace_back(RulePart{p, Forms<double>(axes)})));
  }
  finish(clouds);
}

PatchRule::PatchRule(std::shared_ptr<const GluedPatches> domain, const RangeSet& rows)
    : domain_(std::move(domain)), points_{1, {}} {
  const Gluing<double>& gluing = *domain_->gluing();
  const RangeSet unglued = gluing.scatter->expanded(rows).columns_in_use();
  std::vector<Cloud> clouds;
  for (Index p = 0; p < length(domain_->patches()); ++p) {
    RangeSet sites;
    for (const Range& range : unglued) {
      const Range own{std::max<Index>(range.first - gluing.starts[p], 0),
                      std::min(range.last - gluing.starts[p], gluing.spaces[p].size)};
      if (own.first < own.last) sites.push_back(own);
    }
    if (sites.empty()) continue;
    const PatchMap& map = domain_->map(p);
    clouds.push_back(
        measured(map, parts_.emplace_back(RulePart{p, gauss_rule_around(map.axes(), sites)})));
  }
  finish(clouds);
}

PatchRule::PatchRule(std::shared_ptr<const GluedPatches> domain, const Predicate& selects)
    : domain_(std::move(domain)), points_{1, {}} {
  std::vector<Cloud> clouds;
  std::set<Index> numbers;
  bool has_area = false;
  for (const PatchFace& face : domain_->outer_faces()) {
    const PatchMap& map = domain_->map(face.patch);
    std::vector<bool> at_sites;
    for (const Index site : face.sites) {
      const Index number = domain_->number(face.patch, site);
      at_sites.push_back(selects(domain_->sites()[number], map.dimension()));
      if (at_sites.back()) numbers.insert(number);
    }
    if (std::find(at_sites.begin(), at_sites.end(), true) == at_sites.end()) continue;
    std::vector<Forms<double>::Axis> axes;
    for (const QuasiInterpolant<double>& qi : map.axes()) {
      axes.push_back(length(axes) == face.axis
                         ? Forms<double>::point_axis(qi.sampling(),
                                                     face.is_high ? qi.grid().b() : qi.grid().a())
                         : Forms<double>::gauss_axis(qi.sampling()));
    }
    RulePart part{face.patch, Forms<double>(axes), {}, 0, 0, face.axis, face.is_high ? 1.0 : -1.0};
    Cloud points = measured(map, part);
    const std::vector<bool> selected = selected_points(part, at_sites, points, selects);
    const std::shared_ptr<double> area = allocate<double>(part.count);
    for (Index i = 0; i < part.count; ++i)
      area.get()[i] = selected[i] ? part.metric.volume[i] * normal_length(part, i) : 0;
    part.metric.volume = {0, area};
    // A boundary of single sites keeps one face, of no area, so that it has operators.
    const bool adds_area = std::find(selected.begin(), selected.end(), true) != selected.end();
    if (has_area && !adds_area) continue;
    if (!std::exchange(has_area, adds_area)) {
      parts_.clear();
      clouds.clear();
    }
    parts_.push_back(std::move(part));
    clouds.push_back(std::move(points));
  }
  if (numbers.empty()) {
    const auto& faces = domain_->outer_faces();
    fail("the predicate selects no site on the boundary",
         faces.empty() ? ", and there is none"
                       : ", which passes through " +
                             describe_point(domain_->map(faces[0].patch).sites()[faces[0].sites[0]],
                                            domain_->sites().dimension) +
                             "; allow for rounding, as in y < 1e-12");
  }
  sites_.assign(numbers.begin(), numbers.end());
  finish(clouds);
}

PatchRule::~PatchRule() = default;

void PatchRule::finish(const std::vector<Cloud>& clouds) {
  Index count = 0;
  std::uint64_t key = domain_->space().key;
  for (RulePart& part : parts_) {
    part.first = std::exchange(count, count + part.count);
    for (const Index number :
         {part.patch, part.count, Index{part.normal_axis}, Index{part.outwards > 0}})
      key = mix(key, static_cast<std::uint64_t>(number));
  }
  check_shape(count, count);
  points_.dimension = domain_->sites().dimension;
  points_.coordinates.reserve(static_cast<std::size_t>(count * points_.dimension));
  for (int k = 0; k < points_.dimension; ++k) {
    for (const Cloud& cloud : clouds) {
      const auto first = cloud.coordinates.begin() + k * cloud.size();
      points_.coordinates.insert(points_.coordinates.end(), first, first + cloud.size());
    }
  }
  point_space_ = {count, Space::Kind::values, key,
                  sites_.empty() ? "values at the quadrature points of a domain"
                                 : "values at the quadrature points of a boundary"};
  point_space_.role = Space::Role::samples;
}

const Space& PatchRule::samples() const {
  return domain_->space();
}

Cloud PatchRule::site_points() const {
  const Cloud& all = domain_->sites();
  Cloud own{all.dimension, {}};
  for (int k = 0; k < all.dimension; ++k) {
    for (const Index site : sites_) own.coordinates.push_back(all[site][k]);
  }
  return own;
}

std::vector<std::pair<Index, Index>> PatchRule::stretches() const {
  std::vector<std::pair<Index, Index>> all;
  all.reserve(parts_.size());
  for (const RulePart& part : parts_) all.emplace_back(part.patch, part.count);
  return all;
}

std::vector<double> PatchRule::weights() const {
  std::vector<double> all;
  for (const RulePart& part : parts_) {
    PatchMap::Lattice lines(points_.dimension);
    for (std::size_t a = 0; a < lines.size(); ++a) lines[a] = part.forms.weights(a);
    const Cloud factors = cloud_of(lines);
    for (Index i = 0; i < part.count; ++i) {
      all.push_back(part.metric.volume[i]);
      for (int a = 0; a < factors.dimension; ++a)
        all.back() *= factors.coordinates[a * part.count + i];
    }
  }
  return all;
}

std::vector<double> PatchRule::normal(int k) const {
  std::vector<double> all;
  for (const RulePart& part : parts_) {
    const Varying& slope = part.metric.inverse[part.normal_axis][checked_axis(k)];
    for (Index i = 0; i < part.count; ++i)
      all.push_back(part.outwards * slope[i] / normal_length(part, i));
  }
  return all;
}

int PatchRule::checked_axis(int k) const {
  if (k < 0 || k >= points_.dimension)
    fail("there is no axis ", k, "; they run from 0 to ", points_.dimension - 1);
  return k;
}

int PatchRule::axis_of(const std::vector<int>& orders) const {
  const Index zeros = std::count(orders.begin(), orders.end(), 0);
  if (zeros == length(orders) && zeros <= 1) return -1;
  check_length(length(orders), points_.dimension, "orders of a derivative, one for each axis");
  const auto first = std::find(orders.begin(), orders.end(), 1);
  if (zeros + (first != orders.end() ? 1 : 0) < length(orders)) {
    fail(
        "a function on a domain may kink where patches are glued, so its forms take at most one "
        "derivative of each side; write the equation as a system of second order");
  }
  return first == orders.end() ? -1 : static_cast<int>(first - orders.begin());
}

Operator<double> PatchRule::half(int axis, bool tests) const {
  const Node<double>::Ptr& node = halves_.get({axis, tests}, [&]() -> Node<double>::Ptr {
    std::vector<GluedNode<double>::Part> all;
    for (const RulePart& part : parts_) {
      RuleNode<double>::Terms terms;
      for (int a = -1; a < points_.dimension; ++a) {
        const Varying chain = part.chain(a, axis);
        if (chain.is_zero()) continue;
        terms.push_back({{}, {}, chain.values ? 1 : chain.constant, chain.values});
        if (tests)
          terms.back() =
              sum_of_products<double>({{chain, {1}, part.metric.volume}}, {1, nullptr}, part.count)
                  .value_or(terms.back());
        (tests ? terms.back().left : terms.back().right) = part.factors(a, tests);
      }
      all.push_back({part.patch, std::make_shared<RuleNode<double>>(part.axes(), terms)});
    }
    return std::make_shared<GluedNode<double>>(domain_->gluing(), all);
  });
  Space loads = samples();
  loads.role = Space::Role::loads;
  return {node, tests ? Signature{loads, point_space_, "test functions"}
                      : Signature{point_space_, samples(), "trial functions"}};
}

template <class S>
std::vector<std::pair<S, std::shared_ptr<const S>>> PatchRule::at_points(
    const PatchField<S>& c) const {
  if (!c.of_patches.empty())
    check_length(length(c.of_patches), length(domain_->patches()),
                 "coefficients, one for each patch");
  std::vector<std::pair<S, std::shared_ptr<const S>>> all;
  std::map<const std::vector<S>*, std::shared_ptr<const S>> tables;
  for (const RulePart& part : parts_) {
    const PatchField<S>& own = c.of_patches.empty() ? c : c.of_patches[part.patch];
    if (!own.of_patches.empty()) fail("a patch's coefficient cannot be a list");
    if (!is_finite(own.constant))
      fail<NotFiniteError>("a coefficient must be finite, not ", own.constant);
    std::shared_ptr<const S> field;
    if (own.function) {
      const std::shared_ptr<S> values = allocate<S>(part.count);
      for (Index i = 0; i < part.count; ++i)
        values.get()[i] = own.function(points_[part.first + i], points_.dimension);
      field = values;
    } else if (own.values) {
      std::shared_ptr<const S>& table = tables[own.values.get()];
      if (!table && length(*own.values) == points_.size() &&
          (points_.size() != samples().size || !sites_.empty()))
        table = {own.values, own.values->data()};
      if (!table && length(*own.values) != samples().size)
        fail("expected ", samples().size, " samples, one for each site, or values at the ",
             points_.size(), " quadrature points, but got ", own.values->size());
      if (!table) {
        const std::shared_ptr<S> values = allocate<S>(points_.size());
        interpolate(*as_scalar<S>(half(-1, false).node()), span_of(*own.values), values.get());
        table = values;
      }
      field = {table, table.get() + part.first};
    }
    for (Index i = 0; field && i < part.count; ++i) {
      if (!is_finite(field.get()[i]))
        fail<NotFiniteError>("a coefficient must be finite, but is ", field.get()[i], " at ",
                             describe_point(points_[part.first + i], points_.dimension));
    }
    all.emplace_back(own.constant, field);
  }
  return all;
}

template <class S>
Operator<S> PatchRule::form(const FormTerms& terms, const PatchField<S>& c,
                            const char* name) const {
  const auto coefficients = at_points(c);
  const bool is_symmetric =
      std::all_of(terms.begin(), terms.end(), [](auto term) { return term.first == term.second; });
  std::vector<typename GluedNode<S>::Part> all;
  for (const RulePart& part : parts_) {
    typename RuleNode<S>::Terms own;
    for (int a = -1; a < points_.dimension; ++a) {
      for (int b = is_symmetric ? a : -1; b < points_.dimension; ++b) {
        std::vector<std::array<Varying, 3>> products;
        for (const auto& [k, l] : terms)
          products.push_back({part.chain(a, k), part.chain(b, l), part.metric.volume});
        const auto term = sum_of_products(products, coefficients[all.size()], part.count);
        if (term)
          own.push_back({part.factors(a, true), part.factors(b, false), term->scale, term->field});
        if (term && is_symmetric && a != b)
          own.push_back({part.factors(b, true), part.factors(a, false), term->scale, term->field});
      }
    }
    all.push_back({part.patch, std::make_shared<RuleNode<S>>(part.axes(), own)});
  }
  Space loads = samples();
  loads.role = Space::Role::loads;
  return {std::make_shared<GluedNode<S>>(domain_->gluing(), all), {loads, samples(), name}};
}

template <class S>
void PatchRule::load(const PatchField<S>& f, S* integrals) const {
  std::vector<S> values;
  values.reserve(static_cast<std::size_t>(points_.size()));
  auto part = parts_.begin();
  for (const auto& [scale, field] : at_points(f)) {
    for (Index i = 0; i < part->count; ++i)
      values.push_back(field ? scale * field.get()[i] : scale);
    ++part;
  }
  as_scalar<S>(half(-1, true).node())->apply({values.data(), integrals});
}

template Operator<double> PatchRule::form(const FormTerms&, const PatchField<double>&,
                                          const char*) const;
template Operator<Complex> PatchRule::form(const FormTerms&, const PatchField<Complex>&,
                                           const char*) const;
template void PatchRule::load(const PatchField<double>&, double*) const;
template void PatchRule::load(const PatchField<Complex>&, Complex*) const;

}  // namespace dqi::detail
