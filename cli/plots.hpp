#pragma once

#include <dqi/operators/detail/support.hpp>

#include <ostream>
#include <string>
#include <vector>

// SVG on a white page. A picture's size depends on its pixels, not on how many points it shows.

namespace dqi::cli {

enum class Style { line, dots, rings, stems };

struct Series {
  detail::Span<double> x;
  detail::Span<double> y;
  Style style;
};

struct Labels {
  std::string title;
  std::string x;
  std::string y;
};

void plot(std::ostream& out, const Labels& labels, const std::vector<Series>& series);

/// Where a matrix has entries, and their signs.
class Pattern {
 public:
  Pattern(Index rows, Index cols);

  void mark(Index row, Index column, Index count, bool positive);
  void draw(std::ostream& out, const std::string& name) const;

 private:
  Index rows_;
  Index cols_;
  Index height_;
  Index width_;
  std::vector<unsigned> signs_;
};

}  // namespace dqi::cli
