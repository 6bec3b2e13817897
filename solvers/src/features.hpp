#pragma once

#include <functional>
#include <vector>

namespace dqi::detail {

/// A scan of the whole interval costs about as much as the first mesh, or the fewest steps.
inline constexpr int scan_intervals = 1024;

/// What a mesh or a sequence of steps must know of its data, since its own points could miss it.
struct Features {
  struct Spike {
    double x;
    /// The widest cell that sees it.
    double cell;
  };
  /// The jumps and kinks.
  std::vector<double> jumps{};
  /// The smooth peaks that are narrower than about a 16th of the interval.
  std::vector<Spike> spikes{};
};

/// Adds those that samples of f on so many intervals of [a, b] show. Values that are not finite
/// count as 0.
void find_features(const std::function<double(double)>& f, double a, double b, Features& found,
                   int intervals = scan_intervals);

}  // namespace dqi::detail
