// The Fekete points of an axis are those at which interpolation is best conditioned: each cardinal
// function peaks at its own. They are found among a lattice by exchanging one point at a time, as
// in the maximal-volume method of Goreinov et al. (Matrix Methods, World Scientific, 2010).

#include <dqi/assembly/detail/SampleOperators.hpp>
#include <dqi/operators/detail/RowSum.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

namespace dqi::detail {
namespace {

/// The lattice has so many points from each site to the next. At degree 12 the first Fekete point
/// is then three steps from the end.
constexpr Index lattice_steps = 12;
/// The points settle within about as many sweeps as the degree.
constexpr int most_exchange_sweeps = 20;
/// The first pivot is at a function's own site, unless it has less than this part of its peak there.
constexpr double least_first_pivot = 0.1;
/// Smaller entries of P go to its diagonal. That makes it local, and costs no iteration.
constexpr double least_interpolation_entry = 0.01;

/// A basis of an axis's splines. Each function is kept on a window of sites, beyond which it is
/// negligible: for each of those its values on the lattice, and then its sample.
class LocalBasis {
 public:
  explicit LocalBasis(const Sites<double>& sites)
      : size_(sites.size()),
        is_ring_(sites.mesh().periodic()),
        width_(std::min<Index>(size_, 4 * sites.degree() + 9)),
        values_(size_ * width_ * block) {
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
      });
    }
  }

  double value(Index function, Index point) {
    point = (point + length(points)) % length(points);
    const double* own = at(function, point / lattice_steps);
    return own ? own[point % lattice_steps] : 0;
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

  /// From the functions' weights to the samples. Its rows add up to 1.
  Node<double>::Ptr samples() {
    RowSum<double> row;
    return Node<double>::store(rows_within<double>({{0, size_}}, size_, size_, [&](Index site) {
      double left = 1;
      for_each_neighbour(site, [&](Index j) {
        const double entry = j != site && at(j, site) ? at(j, site)[lattice_steps] : 0;
        if (std::abs(entry) < least_interpolation_entry) return;
        row.add(j, entry);
        left -= entry;
      });
      row.add(site, left);
      return row.take();
    }));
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
};

}  // namespace

Hats fekete_hats(const Sites<double>& sites) {
  LocalBasis basis(sites);
  const Index n = sites.size();
  const bool is_ring = sites.mesh().periodic();
  std::vector<Index> nodes(n + 1);
  for (Index i = 0; i <= n; ++i) nodes[i] = i * lattice_steps;
  bool has_moved = true;
  for (int sweep = 0; sweep < most_exchange_sweeps && std::exchange(has_moved, sweep == 0); ++sweep) {
    for (Index i = 0; i < n; ++i) {
      const auto height = [&](Index point) { return std::abs(basis.value(i, point)); };
      Index peak = nodes[i];
      // The ends stay, and so does the start of a ring.
      const bool is_free = i > 0 && (is_ring || i + 1 < n);
      for (Index p = is_free ? nodes[i - 1] + 1 : max_index; p < nodes[i + 1]; ++p)
        peak = height(p) > height(peak) ? p : peak;
      if (sweep == 0 && height(nodes[i]) >= least_first_pivot * height(peak)) peak = nodes[i];
      has_moved |= peak != nodes[i];
      if (sweep == 0 || peak != nodes[i]) basis.pivot(i, nodes[i] = peak);
    }
  }
  Hats hats{{}, basis.samples()};
  for (Index i = 0; i < n; ++i) hats.nodes.push_back(basis.points[nodes[i]]);
  if (is_ring) hats.nodes.push_back(hats.nodes[0] + sites.mesh().b() - sites.mesh().a());
  return hats;
}

}  // namespace dqi::detail
