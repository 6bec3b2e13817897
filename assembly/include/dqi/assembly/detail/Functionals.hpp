#pragma once

#include <dqi/assembly/detail/Lanes.hpp>
#include <dqi/assembly/detail/Sites.hpp>
#include <dqi/assembly/detail/Window.hpp>

#include <algorithm>
#include <vector>

namespace dqi::detail {

/// The one rule for the rows of Q: weights on a window of sites that give, for every polynomial of
/// the degree, its blossom at the interior knots of B_j.
template <class S>
class Functionals {
 public:
  /// If `restores_rank`, a row whose window has moved keeps a share of the fixed one.
  explicit Functionals(const Sites<S>& sampling, bool restores_rank = false)
      : sampling_(sampling),
        mesh_(sampling.mesh()),
        degree_(sampling.degree()),
        restores_rank_(restores_rank) {
    if (!mesh_.is_lattice()) tolerated_ = std::max(S(8), S(5 * largest_uniform_norm(degree_) / 4));
  }

  /// Valid until the next call.
  const std::vector<Piece<S>>& row(Index j) {
    if constexpr (std::is_floating_point_v<S>) {
      if (!mesh_.is_lattice() && take_from_batch(j)) return row_;
    }
    row_.clear();
    if (!mesh_.periodic() && (j == 0 || j == sampling_.basis().size() - 1)) {
      row_.push_back({j == 0 ? 0 : sampling_.size() - 1, S(1)});
      return row_;
    }
    take_fixed_window(j);
    S share(1);
    if (!mesh_.is_lattice() && !(window_.norm() <= tolerated_) &&
        !(window_.norm() <= tolerated_on_gradings && is_smoothly_graded(j))) {
      has_moved_ = true;
      const S kept =
          restores_rank_ && is_finite(window_.norm()) ? S(kept_norm / window_.norm()) : S(0);
      if (kept > 0) add_window(kept);
      share -= kept;
      move_window();
    }
    add_window(share);
    const auto by_column = [](const Piece<S>& a, const Piece<S>& b) { return a.column < b.column; };
    if (!std::is_sorted(row_.begin(), row_.end(), by_column))
      std::sort(row_.begin(), row_.end(), by_column);
    return row_;
  }

  /// Whether any window so far has left the place that the paper gives it.
  bool has_moved() const { return has_moved_; }

 private:
  /// Moved windows pass over sites that crowd together, and Q can then lose its rank. The fixed
  /// window weighs just those sites, so a share of it with this norm, that of a uniform grid's
  /// rows, brings them back. Both windows are exact for polynomials, and so is their blend.
  static constexpr int kept_norm = 2;

  /// On a smooth grading the paper's window is the accurate and stable one, though its weights are
  /// large. Chebyshev's knots stay under this norm; far beyond it a form on a box loses every
  /// digit.
  static constexpr int tolerated_on_gradings = 1500;

  /// Whether the sites under and beside B_j spread or crowd steadily: the logarithm of the ratio of
  /// two spacings changes from site to site by no more than a share of itself, and a little.
  bool is_smoothly_graded(Index j) const {
    // At the fine end of any power law, such as Chebyshev's knots, it loses up to 0.55 of itself.
    constexpr double share = 0.6;
    // That of an end-graded grid drops from log(3/2) or less to 0 where its cells become equal.
    constexpr double slack = 0.3;
    // Fewer ratios would often look steady on random sites.
    constexpr Index beside = 3;
    // An even degree has half a spacing at each end, which is no jump.
    const Index end = 1 - degree_ % 2;
    const Index first =
        mesh_.periodic() ? j - degree_ - beside : std::max(j - degree_ - beside, end);
    const Index last =
        mesh_.periodic() ? j + beside : std::min(j + beside, sampling_.size() - 2 - end);
    const auto growth_at = [&](Index site) {
      const auto from_knot = [&](Index i) { return sampling_.site_distance(i, site); };
      return std::log(static_cast<double>(
          S((from_knot(site + 1) - from_knot(site)) / (from_knot(site) - from_knot(site - 1)))));
    };
    for (Index site = first + 1; site < last; ++site) {
      const double before = growth_at(site);
      const double after = growth_at(site + 1);
      if (!(std::abs(after - before) <=
            share * std::max(std::abs(before), std::abs(after)) + slack))
        return false;
    }
    return last > first + 1;
  }

  void add_window(const S& share) {
    const Index sites = sampling_.size();
    const auto earlier = length(row_);
    for (int k = 0; k < window_.count; ++k) {
      const Index site = window_.sites[k];
      const Index column =
          0 <= site && site < sites ? site : site - floor_quotient(site, sites) * sites;
      Index at = 0;
      while (at < earlier && row_[at].column != column) ++at;
      if (at < earlier) {
        row_[at].value += share * window_.weights[k];
      } else {
        row_.push_back({column, S(share * window_.weights[k])});
      }
    }
  }

  /// A nearly uniform grid must keep the paper's windows, however large their weights are.
  static S largest_uniform_norm(int degree) {
    const Index cells = 2 * Index{degree};
    const Sites<S> uniform(std::make_shared<Mesh<S>>(S(0), S(cells), cells, false), degree);
    Functionals rule(uniform);
    S largest(0);
    for (Index j = 1; j <= degree; ++j) {
      rule.take_fixed_window(j);
      largest = std::max(largest, rule.window_.norm());
    }
    return largest;
  }

  /// Does what take_fixed_window does, for many interior rows at once. False if row j is not one of
  /// them, or if its window must move.
  bool take_from_batch(Index j) {
    const int even = 1 - degree_ % 2;
    const Index lead = degree_ - 1 + (mesh_.periodic() ? even : 0);
    if (j < batch_first_ || j >= batch_first_ + Lanes<S>::count) {
      if (j < degree_ || j + Lanes<S>::count > mesh_.cells()) return false;
      batch_first_ = j;
      const S* x = mesh_.given_knots()->data() + j;
      const S* origin = x - degree_ / 2;
      const auto scale = Lanes<S>::of([&](int i) { return 1 / (x[i + 1] - x[i - degree_]); });
      const auto coordinates = [&](const S* points) {
        return Lanes<S>::of([&](int i) { return (points[i] - origin[i]) * scale[i]; });
      };
      Local<Lanes<S>> nodes;
      for (int k = 0; k < degree_; ++k) nodes[k] = coordinates(x - degree_ + 1 + k);
      blossom_moments(nodes, degree_, batch_);
      for (int k = 0; even == 1 && k <= degree_; ++k)
        nodes[k] = coordinates(sampling_.given_sites() + j - lead + k);
      moments_to_weights(nodes, degree_ + even, batch_);
    }
    row_.resize(degree_ + even, {0, S(0)});
    S norm(0);
    for (int k = 0; k < degree_ + even; ++k) {
      row_[k].column = j - lead + k;
      row_[k].value = batch_[k][j - batch_first_];
      norm += magnitude(row_[k].value);
    }
    return norm <= tolerated_;
  }

  S coordinate(Index site) const { return sampling_.site_distance(site, origin_) * scale_; }

  void take_fixed_window(Index j) {
    const Index first_knot = j - degree_ + 1;
    const bool odd = degree_ % 2 == 1;
    // The blossom of an odd polynomial at its own roots vanishes, so the neighbour of d distinct
    // knots has weight zero on any grid and can be left out.
    const bool knots_suffice = odd && (mesh_.periodic() || (first_knot >= 0 && j <= mesh_.cells()));
    window_.count = degree_ + (knots_suffice ? 0 : 1);
    const Index first = mesh_.periodic()
                            ? first_knot - (odd ? 0 : 1)
                            : std::clamp<Index>(first_knot, 0, sampling_.size() - window_.count);
    origin_ = j - degree_ / 2;
    if constexpr (!is_exact<S>) scale_ = 1 / mesh_.span(j - degree_, j + 1);
    Local<S> knots;
    for (int k = 0; k < degree_; ++k) knots[k] = mesh_.span(origin_, first_knot + k) * scale_;
    for (int k = 0; k < window_.count; ++k) {
      window_.sites[k] = first + k;
      window_.nodes[k] = knots_suffice ? knots[k] : coordinate(first + k);
    }
    blossom_moments(knots, degree_, moments_);
    window_.solve(moments_);
  }

  /// Looks ever further afield, but no further than it takes to make the weights small. A weight
  /// costs half as much again for each place outside the fixed window, so that no far site comes in
  /// for a slight gain.
  void move_window() {
    const Range fixed{window_.sites[0], window_.sites[0] + window_.count};
    const Index sites = sampling_.size();
    for (Index reach = degree_; reach <= 4 * Index{degree_}; reach *= 4) {
      Range near{std::max<Index>(fixed.first - reach, 0), std::min(fixed.last + reach, sites)};
      if (mesh_.periodic()) {
        near.first = fixed.first - std::min(reach, (sites - (fixed.last - fixed.first)) / 2);
        near.last = std::min(fixed.last + reach, near.first + sites);
      }
      candidates_.clear();
      costs_.clear();
      for (Index site = near.first; site < near.last; ++site) {
        candidates_.push_back(coordinate(site));
        const Index outside = std::max({fixed.first - site, site + 1 - fixed.last, Index{0}});
        while (length(tolls_) <= outside) tolls_.push_back(tolls_.back() * 3 / 2);
        costs_.push_back(tolls_[outside]);
      }
      if (window_.count == degree_) {
        const Index neighbour = fixed.last < near.last ? fixed.last : fixed.first - 1;
        window_.add_idle_site(neighbour, coordinate(neighbour));
      }
      window_.lighten(moments_, near.first, candidates_, costs_);
      if (window_.norm() <= tolerated_) return;
    }
    if (!is_finite(window_.norm())) {
      fail("the sites near ", mesh_.knot(std::clamp<Index>(origin_, 0, mesh_.cells())),
           " are too unevenly spaced for degree ", degree_, "; lower the degree");
    }
  }

  const Sites<S>& sampling_;
  const Mesh<S>& mesh_;
  int degree_;
  bool restores_rank_;
  bool has_moved_ = false;
  S tolerated_ = S(0);

  // Coordinates are measured from a knot in the middle of B_j's support, in lengths of that
  // support.
  Index origin_ = 0;
  S scale_ = S(1);
  Local<S> moments_{};
  Window<S> window_;
  std::vector<S> candidates_;
  std::vector<S> costs_;
  std::vector<S> tolls_{S(1)};
  std::vector<Piece<S>> row_;

  Index batch_first_ = -Lanes<S>::count;
  Local<Lanes<std::conditional_t<std::is_floating_point_v<S>, S, float>>> batch_;
};

}  // namespace dqi::detail
