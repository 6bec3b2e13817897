#pragma once

#include <cli/support.hpp>

#include <complex>
#include <ostream>
#include <string>
#include <vector>

// SVG on a white page. A picture's size depends on its pixels, not on how many points it shows.

namespace dqi::cli {

/// Segments join the points in pairs.
enum class Style { line, dots, rings, stems, segments };

struct Series {
  Column x;
  Column y;
  Style style;
  /// A line's colour, from blue at 0 to orange at 1.
  double shade = 0;
};

/// That of one among so many lines.
inline double shade_of(Index line, Index lines) {
  return lines > 1 ? static_cast<double>(line) / static_cast<double>(lines - 1) : 0;
}

struct Labels {
  std::string title;
  std::string x;
  std::string y;
};

/// Points whose y is NaN are left out.
void plot(std::ostream& out, const Labels& labels, std::vector<Series> series);

/// Values on a rectangle of the complex plane.
struct Landscape {
  /// So many points along each side give smooth contours at the size of a picture.
  static constexpr Index side = 60;

  Landscape(std::complex<double> lower_left, std::complex<double> upper_right);

  /// Row by row.
  std::vector<std::complex<double>> points;
  std::vector<double> heights{};
  /// The heights of the contours, which go from orange to blue.
  std::vector<double> levels{};
};

/// The caption goes under the picture, after the name of the real axis.
void plot_complex_plane(std::ostream& out, const std::string& title,
                        const std::vector<std::complex<double>>& points,
                        const Landscape* landscape = nullptr, const std::string& caption = "");

/// Where a matrix has entries, and their signs.
class Pattern {
 public:
  Pattern(Index rows, Index cols);

  void mark(Index row, Index column, bool positive);
  void draw(std::ostream& out, const std::string& name) const;

 private:
  Index rows_;
  Index cols_;
  Index height_;
  Index width_;
  std::vector<unsigned> signs_;
};

}  // namespace dqi::cli
