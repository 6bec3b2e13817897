#include "samples.hpp"

namespace dqi::cli {
namespace {

/// A step over this share of a turn is a wrap. One under 1 - least_jump is the angle's own, and one
/// in between could be either.
constexpr double least_jump = 2.0 / 3;
/// A wrap differs from a full turn by at most so many times the largest of the angle's own steps.
constexpr double most_left = 2;
/// Rounding may carry an angle so far beyond a turn.
constexpr double rounded_turn = 1.001;

std::optional<Index> first_wrap(const std::vector<double>& values, double turn) {
  std::optional<Index> first;
  double last = NAN;
  double least = NAN;
  double most = NAN;
  double own_step = 0;
  double left = 0;
  // The number of wraps, less that of the steps in between. Noise has more of those.
  Index surplus = 0;
  for (Index i = 0; i < length(values); ++i) {
    if (std::isnan(values[i])) continue;
    const double step = std::abs(values[i] - std::exchange(last, values[i])) / turn;
    least = std::fmin(least, last / turn);
    most = std::fmax(most, last / turn);
    if (most - least > rounded_turn) return {};
    if (step > least_jump) {
      first = first.value_or(i);
      left = std::max(left, 1 - step);
      ++surplus;
    } else if (step > 1 - least_jump) {
      --surplus;
    } else {
      own_step = std::fmax(own_step, step);
    }
  }
  const bool is_in_range = least >= -rounded_turn && most <= rounded_turn;
  return is_in_range && surplus > 0 && own_step > 0 && left <= most_left * own_step ? first
                                                                                    : std::nullopt;
}

}  // namespace

void unwrap(std::vector<double>& values, double period) {
  double last = NAN;
  for (double& value : values) {
    if (std::isnan(value)) continue;
    if (!std::isnan(last)) value += period * std::round((last - value) / period);
    last = value;
  }
}

std::optional<Wrap> likely_wrap(const std::vector<double>& values) {
  for (const auto& [turn, formula] : {std::pair(360.0, "360"), std::pair(2 * M_PI, "2*pi")}) {
    if (const std::optional<Index> row = first_wrap(values, turn)) return Wrap{*row, formula};
  }
  return {};
}

}  // namespace dqi::cli
