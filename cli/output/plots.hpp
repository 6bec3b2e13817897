#pragma once

#include <cli/support.hpp>

#include <complex>
#include <ostream>
#include <string>
#include <vector>

// SVG on a white page. A picture's size depends on its pixels, not on how many points it shows.

namespace dqi::cli {

enum class Style { line, dots, rings, stems };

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

void plot_complex_plane(std::ostream& out, const std::string& title,
                        const std::vector<std::complex<double>>& points);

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
