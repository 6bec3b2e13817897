#pragma once

#include "Partition.hpp"

namespace dqi::detail {

/// Steers a sequence of meshes, each judged against its halves, to a tolerance.
class Refinement {
 public:
  /// `local_error` is the first aim, and `coarsening` as in Mesher::Aim.
  Refinement(const Mesher& mesher, const AdaptOptions& options, double local_error,
             double coarsening)
      : mesher_(mesher),
        options_(options),
        aim_{std::max(local_error, least_local_error), coarsening} {}

  const Mesher::Aim& aim() const { return aim_; }

  /// The mesh after one whose estimate missed the tolerance. Empty if no other will do better.
  std::optional<Partition> next(const Partition& mesh, const Partition& errors_on_halves,
                                double estimate) {
    constexpr int most_passes = 40;
    constexpr int most_idle_passes = 5;
    idle_passes_ = estimate < 0.7 * best_ ? 0 : idle_passes_ + 1;
    best_ = std::min(best_, estimate);
    const double local = std::ldexp(largest_of(errors_on_halves), options_.degree + 1);
    // If the mesh is as it was meant to be, errors travel or add up, and the aim must be lower.
    const bool met = local <= 10 * aim_.error;
    const double shortfall = std::clamp(0.2 * options_.tolerance / estimate, 1e-4, 0.3);
    if (met) aim_.error = std::max(std::min(aim_.error, 3 * local) * shortfall, least_local_error);
    aim_.insists = ++passes_ > 1 && !met;
    if (idle_passes_ > 0) aim_.coarsening = std::min(aim_.coarsening, idle_passes_ > 1 ? 0.7 : 1);
    Partition finer = mesher_.next(mesh, errors_on_halves, true, aim_);
    is_full_ = 2 * finer.cells() > options_.max_cells;
    if (is_full_ || passes_ > most_passes || idle_passes_ > most_idle_passes) return {};
    return finer;
  }

  /// Why it ended.
  std::string obstacle() const {
    return is_full_ ? text("it would take over ", options_.max_cells, " cells")
                    : "finer meshes do not help, so the solution is singular or very sensitive";
  }

 private:
  static constexpr double least_local_error = 4 * eps;

  const Mesher& mesher_;
  const AdaptOptions& options_;
  Mesher::Aim aim_;
  double best_ = HUGE_VAL;
  int passes_ = 0;
  int idle_passes_ = 0;
  bool is_full_ = false;
};

/// The error after two halvings that changed a result by so much. Where the changes fall slowly,
/// those still to come add up.
inline double error_after(double first_change, double second_change) {
  constexpr double slowest_rate = 0.98;
  const double rate = second_change > 0 ? std::min(second_change / first_change, slowest_rate) : 0;
  return second_change * std::max(1.0, 2 * rate / (1 - rate));
}

}  // namespace dqi::detail
