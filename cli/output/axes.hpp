#pragma once

#include "plots.hpp"

namespace dqi::cli {

/// A range of values laid along a range of pixels.
struct Axis {
  // In long double, the distance between any two doubles is finite.
  long double low;
  long double high;
  double first_pixel;
  double last_pixel;
  /// Whether ticks fall on whole numbers only.
  bool whole = false;

  double pixel(long double value) const {
    const auto share = static_cast<double>((value - low) / (high - low));
    return first_pixel + share * (last_pixel - first_pixel);
  }
};

inline constexpr double frame_left = 110;
inline constexpr double frame_top = 44;

/// Opens an SVG document, which the caller closes, and draws its title, axes and grid. The axes
/// start at frame_left and frame_top.
void begin_figure(std::ostream& out, const Labels& labels, const Axis& x, const Axis& y);

}  // namespace dqi::cli
