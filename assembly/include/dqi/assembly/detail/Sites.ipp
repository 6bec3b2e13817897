#pragma once

#include <dqi/assembly/detail/Mesh.ipp>
#include <dqi/assembly/detail/Sites.hpp>
#include <dqi/operators/detail/Memo.hpp>

#include <utility>
#include <vector>

namespace dqi::detail {

template <class S>
class SitesOnAxis final : public AxisSites {
 public:
  explicit SitesOnAxis(Sites<S> sites) : sites_(std::move(sites)) {}

  double at(Index site) const override { return static_cast<double>(sites_.site(site)); }
  const Hats& hats() const override {
    if constexpr (std::is_same_v<S, double>)
      return hats_.get(true, [&] { return fekete_hats(sites_); });
    fail("only a form in double has a twin");
  }
  std::shared_ptr<const Node<double>> mass() const override {
    if constexpr (std::is_same_v<S, double>) return mass_of(sites_);
    fail("only samples in double tell their mass");
  }

 private:
  Sites<S> sites_;
  Memo<bool, Hats> hats_;
};

inline int checked_degree(int degree) {
  if (degree < 1 || degree > max_degree) {
    fail("a quasi-interpolant needs a degree from 1 to ", max_degree, ", not ", degree);
  }
  return degree;
}

template <class S>
S midpoint(const S& left, const S& right) {
  S middle = left + (right - left) / 2;
  if (!(left < middle && middle < right)) {
    fail("the points ", left, " and ", right, " are too close for an even degree, which needs a ",
         "point between them; use an odd degree or a wider scalar type");
  }
  return middle;
}

/// The midpoints of consecutive points, between a first and a last point if these are given.
template <class S>
std::shared_ptr<const std::vector<S>> midpoints(const S* first, Span<S> points, const S* last) {
  auto result = std::make_shared<std::vector<S>>();
  result->reserve(points.size + 1);
  if (first) result->push_back(*first);
  for (Index i = 1; i < points.size; ++i) result->push_back(midpoint(points[i - 1], points[i]));
  if (last) result->push_back(*last);
  return result;
}

template <class S>
std::shared_ptr<const Mesh<S>> mesh_around_sites(Span<S> sites) {
  const S& a = sites[0];
  const S& b = sites[sites.size - 1];
  const Span<S> inner{sites.data + 1, sites.size - 2};
  if (Mesh<S>::on_lattice(inner, a, b, 2 * inner.size, 1, 2)) {
    return std::make_shared<Mesh<S>>(a, b, inner.size, false);
  }
  if (Mesh<S>::on_lattice(sites, a, b, sites.size - 1)) {
    return std::make_shared<Mesh<S>>(a, b, inner.size, false, Spacing::wide_ends);
  }
  // The knots may happen to be uniform, but the sites are not their midpoints.
  return std::make_shared<Mesh<S>>(midpoints(&a, inner, &b), false, false);
}

template <class S>
std::shared_ptr<const Mesh<S>> periodic_mesh(Span<S> sites, const S& period, bool around_sites) {
  const S& last = sites[sites.size - 1];
  const S end = sites[0] + period;
  if (!is_finite(end) || !(end > last)) {
    fail("the period must exceed the sites' range of ", S(last - sites[0]), ", not be ", period,
         "; leave out the repeated end");
  }
  if (!around_sites) {
    auto knots = std::make_shared<std::vector<S>>(sites.begin(), sites.end());
    knots->push_back(end);
    return std::make_shared<Mesh<S>>(knots, true);
  }
  const S b = midpoint(last, end);
  const S a = sites[0] - (end - b);
  if (Mesh<S>::on_lattice(sites, sites[0], end, sites.size)) {
    return std::make_shared<Mesh<S>>(a, b, sites.size, true);
  }
  return std::make_shared<Mesh<S>>(midpoints(&a, sites, &b), true, false);
}

template <class S>
Sites<S> Sites<S>::given(Span<S> sites, int degree, const std::optional<S>& period) {
  if (sites.size <= checked_degree(degree)) {
    fail("degree ", degree, " needs at least ", degree + 1, " sites, not ", sites.size);
  }
  Mesh<S>::check_increasing(sites, "sites");
  const auto copy = std::make_shared<const std::vector<S>>(sites.begin(), sites.end());
  if (period) return {periodic_mesh(sites, *period, degree % 2 == 0), degree, copy};
  if (degree % 2 == 0) return {mesh_around_sites(sites), degree, copy};
  return {std::make_shared<Mesh<S>>(copy, false), degree, copy};
}

template <class S>
Sites<S>::Sites(const std::shared_ptr<const Mesh<S>>& mesh, int degree, Points sites)
    : basis_(mesh, checked_degree(degree)), sites_(std::move(sites)) {
  if (size() <= degree) {
    fail("degree ", degree, " needs at least ", mesh->cells() + degree + 1 - size(), " cells",
         mesh->periodic() ? " on a periodic grid" : "", ", not ", mesh->cells());
  }
  std::uint64_t key = mesh->key();
  if (mesh->is_lattice()) {
    // Evenly spaced sites are the same space for odd and even degrees.
    const bool midway = samples_cells() && mesh->spacing() != Spacing::wide_ends;
    key = mix(lattice_key(mesh->a(), mesh->b(), mesh->steps(), mesh->grading(), mesh->periodic()),
              midway);
  } else if (samples_cells()) {
    const bool ends = !mesh->periodic();
    if (!sites_) {
      sites_ = midpoints(ends ? &mesh->a() : nullptr, span_of(*mesh->given_knots()),
                         ends ? &mesh->b() : nullptr);
    }
    key = fingerprint(ends ? Mesh<S>::open_seed : Mesh<S>::periodic_seed, span_of(*sites_));
  }
  const auto own = std::make_shared<SitesOnAxis<S>>(*this);
  own->key = mix(key, basis_.space().key);
  space_ = {
      size(),
      Space::Kind::values,
      key,
      text("samples ", samples_cells() ? "between" : "at", " the knots of ", mesh->description()),
      Space::Role::samples,
      one_patch({{size(), mesh->periodic(), degree, own}})};
}

template <class S>
S Sites<S>::site(Index i) const {
  if (sites_) return (*sites_)[i];
  if (!samples_cells()) return mesh().knot(i);
  if (mesh().periodic()) return mesh().cell_site(i);
  if (i == 0 || i == size() - 1) return i == 0 ? mesh().a() : mesh().b();
  return mesh().cell_site(i - 1);
}

template <class S>
Position<S> Sites<S>::site_position(Index i) const {
  if (!samples_cells()) return mesh().at_knot(i);
  const Index cell = mesh().periodic() ? i : i - 1;
  if (cell < 0 || cell == mesh().cells()) return mesh().at_knot(std::max<Index>(cell, 0));
  if (mesh().is_lattice()) return {cell, mesh().cell_site_offset(cell)};
  return {cell, (*sites_)[i] - mesh().knot(cell)};
}

template <class S>
S Sites<S>::site_distance(Index i, Index knot) const {
  if (!samples_cells()) return mesh().span(knot, i);
  const Index turn = 0 <= i && i < size() ? 0 : floor_quotient(i, size()) * size();
  const Position<S> at = site_position(i - turn);
  return mesh().span(knot, at.cell + turn) + at.offset;
}

}  // namespace dqi::detail
