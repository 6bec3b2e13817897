#pragma once

#include "plots.hpp"

#include <ostream>

namespace dqi::cli {

/// A range of values laid along a range of pixels.
class Axis {
 public:
  /// With `whole`, ticks fall on whole numbers only.
  Axis(long double low, long double high, double first_pixel, double last_pixel,
       bool whole = false);

  double pixel(long double value) const;
  double first_pixel() const { return first_pixel_; }
  double last_pixel() const { return last_pixel_; }

  struct Tick {
    double pixel;
    std::string label;
  };

  /// At multiples of 1, 2 or 5 times a power of ten, with just enough digits to tell them apart.
  std::vector<Tick> ticks() const;

 private:
  // In long double, the distance between any two doubles is finite.
  long double low_;
  long double high_;
  double first_pixel_;
  double last_pixel_;
  bool whole_;
};

inline constexpr double frame_left = 110;
inline constexpr double frame_top = 44;

/// Opens an SVG document, which the caller closes, and draws its title, axes and grid. The axes
/// start at frame_left and frame_top.
void begin_figure(std::ostream& out, const Labels& labels, const Axis& x, const Axis& y);

}  // namespace dqi::cli
