#include "samples.hpp"

namespace dqi::cli {
namespace {

/// How many times the range of the other values a marker lies from them. Data that grow tenfold
/// from row to row stay below the first, and a noisy signal that rests at 0 below the second.
constexpr double lone_distance = 30;
constexpr double repeated_distance = 5;
constexpr double customary_distance = 0.25;
/// Fewer other values have no range to speak of.
constexpr int least_others = 5;

/// A row of nines, a well log's 999.25, or the end of an integer's or an instrument's range.
bool is_customary(double value) {
  constexpr std::array others{999.25,       32767.0, 32768.0, 65535.0, 2147483647.0,
                              2147483648.0, 9.9e37,  9.91e37, 1e30};
  const double size = std::abs(value);
  const double next_power = std::pow(10, std::ceil(std::log10(size)));
  const double shortfall = std::log10(next_power - size);
  const bool is_nines = size >= (value < 0 ? 99 : 999) && shortfall < 1e-6 &&
                        std::abs(shortfall - std::round(shortfall)) < 1e-6;
  return is_nines || is_among(size, others);
}

}  // namespace

std::optional<double> likely_marker(const std::vector<double>& values) {
  for (const double sign : {-1, 1}) {
    double extreme = -HUGE_VAL;
    for (const double value : values) extreme = std::fmax(extreme, sign * value);
    double nearest = -HUGE_VAL;
    double farthest = HUGE_VAL;
    double copies = 0;
    double others = 0;
    for (const double value : values) {
      copies += sign * value == extreme ? 1 : 0;
      if (!(sign * value < extreme)) continue;
      nearest = std::max(nearest, sign * value);
      farthest = std::min(farthest, sign * value);
      ++others;
    }
    const double distance = (extreme - nearest) / (nearest - farthest);
    if (others > 0 && is_customary(sign * extreme) && distance > customary_distance)
      return sign * extreme;
    // Between two levels, or above a flat line, neither is far.
    const bool has_range = others >= least_others && others > copies && nearest > farthest;
    if (has_range && distance > (copies > 1 ? repeated_distance : lone_distance))
      return sign * extreme;
  }
  return {};
}

}  // namespace dqi::cli
