// The Fekete points of an axis maximise the determinant of its interpolation matrix, so each
// cardinal function peaks at its own point. They are found among a lattice by exchanging one point
// at a time, as in the maximal-volume method of Goreinov et al. (Matrix Methods, World Scientific,
// 2010).

#include <dqi/assembly/detail/SampleOperators.hpp>
#include <dqi/assembly/detail/local_rows.hpp>

namespace dqi::detail {
namespace {

/// The lattice has so many points from each site to the next. At degree 12 the first Fekete point
/// is then three steps from the end.
constexpr Index lattice_steps = 12;
/// The points settle within about as many sweeps as the degree.
constexpr int most_exchange_sweeps = 20;
/// A point moves if its function is this much larger elsewhere. In the first sweep the functions
/// are not yet cardinal, so only a poor pivot moves it.
constexpr double least_gain = 1.001;
constexpr double least_first_gain = 10;
/// Entries of P that change a spline by less go to its diagonal. That makes P local, and costs no
/// iteration.
constexpr double least_interpolation_entry = 0.01;

/// A basis of an axis's splines. Each function is kept on a window of sites, beyond which it is
/// negligible: for each of those its values on the lattice, and then its sample.
class LocalBasis {
 public:
  explicit LocalBasis(const Sites<double>& sites)
      : size_(sites.size()),
        is_ring_(sites.mesh().periodic()),
        // Where the cells shrink quickly, a function must fall from a far greater height.
        width_(std::min<Index>(size_, (sites.mesh().is_lattice() ? 4 : 10) * sites.degree() + 9)),
        values_(size_ * width_ * block),
        heights_(size_, 1) {
    const double period = is_ring_ ? sites.mesh().b() - sites.mesh().a() : 0;
    for (Index i = 0; i < size_; ++i) {
      const double x = sites.site(i);
      const double next = i + 1 < size_ ? sites.site(i + 1) : is_ring_ ? sites.site(0) + period : x;
      for (Index k = 0; k < lattice_steps; ++k)
        points.push_back(x + (next - x) * static_cast<double>(k) / lattice_steps);
      at(i, i)[lattice_steps] = 1;
    }
    const auto fundamental =
        SampleOperators<double>{Sampling<double>(sites)}.differentiation(0, span_of(points));
    for (Index p = 0; p < length(points); ++p) {
      fundamental->stored()->for_each_entry(p, [&](Index j, double value) {
        if (double* own = at(j, p / lattice_steps)) own[p % lattice_steps] = value;
        heights_[j] = std::max(heights_[j], std::abs(value));
      });
    }
  }

  double value(Index function, Index point) {
    const double* own = at(function, point / lattice_steps);
    return own ? own[point % lattice_steps] : 0;
  }

  /// The point at which a function is largest, if it is larger there than `height`; else -1.
  Index peak(Index function, double height) {
    Index found = -1;
    const double* own = &values_[function * width_ * block];
    for_each_neighbour(function, [&](Index site) {
      for (Index k = 0; k < lattice_steps; ++k) {
        if (std::abs(own[k]) <= height) continue;
        height = std::abs(own[k]);
        found = site * lattice_steps + k;
      }
      own += block;
    });
    return found;
  }

  /// Makes one function 1 at a point, and all the others 0 there.
  void pivot(Index function, Index point) {
    const double scale = 1 / value(function, point);
    double* const own = &values_[function * width_ * block];
    for (Index k = 0; k < width_ * block; ++k) own[k] *= scale;
    for_each_neighbour(function, [&](Index other) {
      const double share = other == function ? 0 : value(other, point);
      if (share == 0) return;
      const double* from = own;
      for_each_neighbour(function, [&](Index site) {
        double* const to = at(other, site);
        for (Index k = 0; to && k < block; ++k) to[k] -= share * from[k];
        from += block;
      });
    });
  }

  /// From the functions' weights, in the order of their `ranks`, to the samples. Its rows add up
  /// to 1.
  Node<double>::Ptr samples(const std::vector<Index>& ranks) {
    const auto fill = [&](Index site, RowSum<double>& row) {
      double left = 1;
      for_each_neighbour(site, [&](Index j) {
        const double entry = at(j, site) ? at(j, site)[lattice_steps] : 0;
        if (std::abs(entry) * heights_[site] < least_interpolation_entry) return;
        row.add(ranks[j], entry);
        left -= entry;
      });
      row.add(site, left);
    };
    return Node<double>::store(local_rows<double>(size_, size_, fill));
  }

  std::vector<double> points;

 private:
  static constexpr Index block = lattice_steps + 1;

  Index first_of(Index j) const {
    return is_ring_ ? (j - width_ / 2 + size_) % size_
                    : std::clamp<Index>(j - width_ / 2, 0, size_ - width_);
  }
  template <class Visit>
  void for_each_neighbour(Index j, const Visit& visit) const {
    for (Index k = 0, i = first_of(j); k < width_; ++k, i = i + 1 < size_ ? i + 1 : 0) visit(i);
  }
  /// Null outside the function's window.
  double* at(Index function, Index site) {
    Index place = site - first_of(function);
    if (place < 0) place += size_;
    return place < width_ ? &values_[(function * width_ + place) * block] : nullptr;
  }

  Index size_;
  bool is_ring_;
  Index width_;
  std::vector<double> values_;
  /// How much a spline changes at most with each of its samples.
  std::vector<double> heights_;
};

}  // namespace

Hats fekete_hats(const Sites<double>& sites) {
  LocalBasis basis(sites);
  const Index n = sites.size();
  const bool is_ring = sites.mesh().periodic();
  // Each function's point, and its number.
  std::vector<std::pair<Index, Index>> nodes(n);
  for (Index i = 0; i < n; ++i) nodes[i] = {i * lattice_steps, i};
  // The ends stay, and so does the start of a ring.
  basis.pivot(0, 0);
  if (!is_ring) basis.pivot(n - 1, nodes.back().first);
  bool has_moved = true;
  for (int sweep = 0; sweep < most_exchange_sweeps && std::exchange(has_moved, sweep == 0);
       ++sweep) {
    for (Index i = 1; i < (is_ring ? n : n - 1); ++i) {
      Index& node = nodes[i].first;
      const Index peak = basis.peak(
          i, std::abs(basis.value(i, node)) * (sweep == 0 ? least_first_gain : least_gain));
      has_moved |= peak >= 0;
      if (peak >= 0) node = peak;
      if (peak >= 0 || sweep == 0) basis.pivot(i, node);
    }
  }
  std::sort(nodes.begin(), nodes.end());
  std::vector<Index> ranks(n);
  Hats hats;
  for (const auto& [point, function] : nodes) {
    ranks[function] = length(hats.nodes);
    hats.nodes.push_back(basis.points[point]);
  }
  hats.to_samples = basis.samples(ranks);
  if (is_ring) hats.nodes.push_back(hats.nodes[0] + sites.mesh().b() - sites.mesh().a());
  return hats;
}

}  // namespace dqi::detail
