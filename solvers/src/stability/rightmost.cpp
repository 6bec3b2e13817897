// Shift and invert finds the eigenvalues near a point. An outline of the spectrum suggests points
// for the modes that oscillate, and a ladder of real shifts finds those that the outline has
// missed.

#include "../eigen/ShiftInvert.hpp"
#include "estimators.hpp"

namespace dqi::detail {
namespace {

class RightmostSearch {
 public:
  RightmostSearch(const System<double>::Ptr& system, const SolverOptions& linear)
      : system_(system), linear_(linear), noise_(symbol_rounding * least_rate(*system)) {}

  const Points& found() const { return found_; }
  double abscissa() const { return best_.real(); }

  /// Looks around a point, and then around the rightmost value for as long as that moves.
  void search(Complex near) {
    for (int move = 0; move < most_candidates; ++move) {
      const Complex before = best_;
      add_nearest(near);
      // A point of an outline stands for its surroundings, even if nothing converges there.
      discs_.emplace_back(near,
                          move == 0 ? std::max(reach_, std::abs(near) / ladder_ratio) : reach_);
      if (!(best_.real() > before.real() + noise_ + iterated_real_part * std::abs(best_)) ||
          std::abs(best_ - near) < reach_ / 2)
        return;
      near = best_;
    }
  }

  /// Whether a search has covered this point.
  bool has_seen(Complex z) const {
    return std::any_of(discs_.begin(), discs_.end(),
                       [&](const auto& disc) { return std::abs(z - disc.first) <= disc.second; });
  }

  /// Climbs from the distance between the values that it knows, up to `top`.
  void climb(double top) {
    double next = std::max(first_reach_, noise_);
    while (next > 0 && abscissa() + next / ladder_ratio < top) {
      const double distance = std::exchange(next, next * ladder_ratio);
      const double shift = abscissa() + distance;
      try {
        const ShiftInvert<double> map(system_, shift, linear_);
        const auto nearest = map.is_singular()
                                 ? std::nullopt
                                 : arnoldi(real_map<double>(map.size(), std::cref(map)),
                                           {1, loose_tolerance, loose_restarts});
        if (!nearest) continue;
        const Complex value = shift + 1.0 / nearest->values[0];
        if (value.real() > abscissa() + 2 * loose_tolerance * distance) search(value);
      } catch (const ConvergenceError&) {
        continue;  // No solve gets through here, and the next shift is easier.
      }
    }
  }

 private:
  void add_nearest(Complex near, Index count = neighbours) {
    reach_ = 0;
    try {
      for (const Eigenpair& pair :
           nearest_pairs<double>(system_, count, near, search_restarts, linear_)) {
        reach_ = std::max(reach_, std::abs(pair.value - near));
        // Iterating leaves an oscillation that neither grows nor decays a trace of a real part.
        Complex value = without_noise(
            pair.value, noise_in(*system_, pair) + iterated_real_part * std::abs(pair.value));
        value.imag(std::abs(value.imag()));
        found_.push_back(value);
        if (value.real() > abscissa()) best_ = value;
      }
    } catch (const ConvergenceError&) {
      // Some lie in a cluster, but the nearest may stand alone. A shift right on it would be moved
      // aside with spare values from that cluster, so this one keeps a little away.
      if (count > 1) add_nearest(near + extreme_tolerance * std::abs(near), 1);
      return;
    }
    if (first_reach_ == 0) first_reach_ = reach_;
  }

  const System<double>::Ptr& system_;
  const SolverOptions& linear_;
  double noise_;
  Points found_;
  Complex best_ = -HUGE_VAL;
  /// The centre and the radius of each search, and the radii of the first and the last.
  std::vector<std::pair<Complex, double>> discs_;
  double first_reach_ = 0;
  double reach_ = 0;
};

}  // namespace

Points rightmost_modes(const System<double>::Ptr& system, Points outline, double bound,
                       const SolverOptions& linear) {
  RightmostSearch search(system, linear);
  const bool is_exact_bound = is_finite(bound) && is_symmetric(*system);
  search.search(is_exact_bound ? bound : 0);
  if (is_exact_bound && !search.found().empty()) return search.found();
  for (Complex& z : outline) z = {std::min(z.real(), bound), std::abs(z.imag())};
  std::stable_sort(outline.begin(), outline.end(), lies_right_of);
  int tried = 0;
  for (const Complex& z : outline) {
    if (z.real() <= search.abscissa() || tried == most_candidates) break;
    if (search.has_seen(z)) continue;
    search.search(z);
    ++tried;
  }
  if (!search.found().empty()) search.climb(std::min(bound, largest(system->rates())));
  return search.found();
}

}  // namespace dqi::detail
