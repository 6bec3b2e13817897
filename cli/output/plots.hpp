#pragma once

#include <cli/support.hpp>

#include <complex>
#include <ostream>

// SVG on a white page. A picture's size depends on its pixels, not on how many points it shows.

namespace dqi::cli {

/// Segments join the points in pairs.
enum class Style { line, dots, rings, stems, segments };

/// Places in a picture, as x + i y.
using Points = std::vector<std::complex<double>>;

/// The points with these coordinates, but for those whose y is NaN.
Points points_of(const double* x, const double* y, Index count);

struct Series {
  Points points;
  Style style;
  /// A line's colour, from blue at 0 to orange at 1.
  double shade = 0;
};

/// The shade of one among so many lines.
inline double shade_of(Index line, Index lines) {
  return lines > 1 ? static_cast<double>(line) / static_cast<double>(lines - 1) : 0;
}

struct Labels {
  std::string title;
  std::string x;
  std::string y;
};

void plot(std::ostream& out, const Labels& labels, const std::vector<Series>& series);

/// Values on a rectangle of the complex plane.
struct Landscape {
  /// So many points along each side give smooth contours at the size of a picture.
  static constexpr Index side = 60;

  Landscape(std::complex<double> lower_left, std::complex<double> upper_right);

  /// Row by row.
  Points points;
  std::vector<double> heights{};
  /// The heights of the contours, which go from orange to blue.
  std::vector<double> levels{};
};

/// The caption goes under the picture, after the name of the real axis.
void plot_complex_plane(std::ostream& out, const std::string& title, const Points& points,
                        const Landscape* landscape = nullptr, const std::string& caption = "");

/// Where a matrix has entries, and their signs.
class Pattern {
 public:
  Pattern(Index rows, Index cols) : rows_(rows), cols_(cols) {}

  void mark(Index row, Index column, bool positive);
  void draw(std::ostream& out, const std::string& name) const;

 private:
  Index rows_;
  Index cols_;
  /// A large matrix is drawn in blocks, of a few pixels each.
  Index height_ = std::min<Index>(rows_, 160);
  Index width_ = std::min<Index>(cols_, 160);
  std::vector<unsigned> signs_ = std::vector<unsigned>(height_ * width_);
};

}  // namespace dqi::cli
