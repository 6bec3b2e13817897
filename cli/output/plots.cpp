#include "plots.hpp"

#include "axes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <list>
#include <set>

namespace dqi::cli {
namespace {

constexpr const char* blue = "#0b5cad";
constexpr const char* orange = "#d1600a";
constexpr const char* grey = "#555";

Axis fitted_axis(const std::vector<Series>& series, bool vertical) {
  long double low = HUGE_VALL;
  long double high = -HUGE_VALL;
  const auto include = [&](long double value) {
    low = std::min(low, value);
    high = std::max(high, value);
  };
  for (const Series& one : series) {
    for (const double value : vertical ? one.y : one.x) include(value);
    if (vertical && one.style == Style::stems) include(0);
  }
  const long double margin = (high - low) / (vertical ? 20 : 40);
  return vertical ? Axis(low - margin, high + margin, frame_top + 360, frame_top)
                  : Axis(low - margin, high + margin, frame_left, frame_left + 650);
}

std::string colour_of(const Series& series) {
  const auto blend = [&](int from, int to) {
    return static_cast<int>(std::lround(from + series.shade * (to - from)));
  };
  return fmt::format("#{:02x}{:02x}{:02x}", blend(0x0b, 0xd1), blend(0x5c, 0x60),
                     blend(0xad, 0x0a));
}

void draw_segments(std::ostream& out, const Series& series, const Axis& x, const Axis& y) {
  out << fmt::format(R"(<path class="contour" fill="none" stroke="{}" stroke-linecap="round" d=")",
                     colour_of(series));
  for (Index i = 0; i < series.x.size; ++i)
    out << fmt::format("{}{:.1f} {:.1f}", i % 2 == 0 ? 'M' : 'L', x.pixel(series.x[i]),
                       y.pixel(series.y[i]));
  out << "\"/>\n";
}

/// The ends of a contour's segments. Each square is cut into two triangles, on which the height is
/// linear.
std::vector<std::complex<double>> contour(const Landscape& landscape, double level) {
  constexpr Index side = Landscape::side;
  std::vector<std::complex<double>> ends;
  for (Index corner = 0; corner < side * (side - 1); ++corner) {
    if (corner % side == side - 1) continue;
    for (const Index third : {corner + 1, corner + side}) {
      for (const auto& [i, j] :
           {std::pair(corner, third), {third, corner + side + 1}, {corner + side + 1, corner}}) {
        const double from = landscape.heights[i] - level;
        const double to = landscape.heights[j] - level;
        if ((from < 0) != (to < 0))
          ends.push_back(landscape.points[i] +
                         from / (from - to) * (landscape.points[j] - landscape.points[i]));
      }
    }
  }
  return ends;
}

/// Within one column of pixels a line shows only its first, lowest, highest and last points.
void draw_line(std::ostream& out, const Series& series, const Axis& x, const Axis& y) {
  out << fmt::format(
      R"(<polyline fill="none" stroke="{}" stroke-width="1.3" stroke-linejoin="round" points=")",
      colour_of(series));
  const double* values = series.y.data;
  for (Index first = 0, last = 0; first < series.x.size; first = last) {
    const double column = std::floor(x.pixel(series.x[first]));
    while (last < series.x.size && std::floor(x.pixel(series.x[last])) == column) ++last;
    const auto [lowest, highest] = std::minmax_element(values + first, values + last);
    for (const Index i : std::set<Index>{first, lowest - values, highest - values, last - 1}) {
      out << fmt::format("{:.1f},{:.1f} ", x.pixel(series.x[i]), y.pixel(series.y[i]));
    }
  }
  out << "\"/>\n";
}

/// Leaves out marks that others would hide, more boldly the more there are.
void draw_marks(std::ostream& out, const Series& series, const Axis& x, const Axis& y) {
  const bool many = series.x.size > 3000;
  const double grain = many ? 7 : 1.5;
  out << (series.style == Style::rings ? fmt::format(R"(<g fill="none" stroke="{}">)", orange)
                                       : fmt::format(R"(<g fill="{}">)", blue));
  std::set<std::pair<int, int>> taken;
  std::string stems;
  for (Index i = 0; i < series.x.size; ++i) {
    const double across = x.pixel(series.x[i]);
    const double down = y.pixel(series.y[i]);
    if (!taken.emplace(static_cast<int>(across / grain), static_cast<int>(down / grain)).second)
      continue;
    out << fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}"/>)", across, down,
                       series.style == Style::rings ? 4 : 3);
    if (series.style == Style::stems && series.x.size <= 200)
      stems += fmt::format("M{:.1f} {:.1f}V{:.1f}", across, down, y.pixel(0));
  }
  if (!stems.empty()) out << fmt::format(R"(<path d="{}" stroke="{}"/>)", stems, blue);
  out << "</g>\n";
}

}  // namespace

void plot(std::ostream& out, const Labels& labels, std::vector<Series> series) {
  std::list<std::vector<double>> without_gaps;
  for (Series& one : series) {
    if (std::none_of(one.y.begin(), one.y.end(), [](double y) { return std::isnan(y); })) continue;
    std::vector<double>& across = without_gaps.emplace_back();
    std::vector<double>& down = without_gaps.emplace_back();
    for (Index i = 0; i < one.y.size; ++i) {
      if (std::isnan(one.y[i])) continue;
      across.push_back(one.x[i]);
      down.push_back(one.y[i]);
    }
    one = {column_of(across), column_of(down), one.style, one.shade};
  }
  const Axis x = fitted_axis(series, false);
  const Axis y = fitted_axis(series, true);
  begin_figure(out, labels, x, y);
  for (const Series& one : series)
    (one.style == Style::line       ? draw_line
     : one.style == Style::segments ? draw_segments
                                    : draw_marks)(out, one, x, y);
  end_figure(out);
}

Landscape::Landscape(std::complex<double> lower_left, std::complex<double> upper_right) {
  const std::complex<double> step = (upper_right - lower_left) / static_cast<double>(side - 1);
  for (int j = 0; j < side; ++j) {
    for (int i = 0; i < side; ++i)
      points.push_back(lower_left + std::complex(i * step.real(), j * step.imag()));
  }
}

void plot_complex_plane(std::ostream& out, const std::string& title,
                        const std::vector<std::complex<double>>& points, const Landscape* landscape,
                        const std::string& caption) {
  std::list<std::vector<double>> parts;
  std::vector<Series> series;
  const auto add = [&](const std::vector<std::complex<double>>& own, Style style, double shade) {
    std::vector<double>& real = parts.emplace_back();
    std::vector<double>& imaginary = parts.emplace_back();
    for (const std::complex<double>& z : own) {
      real.push_back(z.real());
      imaginary.push_back(z.imag());
    }
    if (!own.empty()) series.push_back({column_of(real), column_of(imaginary), style, shade});
  };
  for (Index k = 0; landscape && k < length(landscape->levels); ++k)
    add(contour(*landscape, landscape->levels[k]), Style::segments,
        1 - shade_of(k, length(landscape->levels)));
  add(points, Style::dots, 0);
  plot(out, {title, "real part" + caption, "imaginary part"}, series);
}

Pattern::Pattern(Index rows, Index cols)
    : rows_(rows),
      cols_(cols),
      height_(std::min<Index>(rows, 160)),
      width_(std::min<Index>(cols, 160)),
      signs_(height_ * width_) {}

void Pattern::mark(Index row, Index column, bool positive) {
  signs_[row * height_ / rows_ * width_ + column * width_ / cols_] |= positive ? 1U : 2U;
}

void Pattern::draw(std::ostream& out, const std::string& name) const {
  const double across = 560;
  const double down =
      std::clamp(across * static_cast<double>(rows_) / static_cast<double>(cols_), 40.0, across);
  begin_figure(out,
               {fmt::format("{}: {} x {}", name, rows_, cols_),
                "column (blue: positive, orange: negative, grey: both)", "row"},
               Axis(0.5L, cols_ + 0.5L, frame_left, frame_left + across, true),
               Axis(0.5L, rows_ + 0.5L, frame_top, frame_top + down, true));
  std::array<std::string, 4> paths;
  for (Index i = 0; i < height_; ++i) {
    const unsigned* row = signs_.data() + i * width_;
    for (Index first = 0, last = 0; first < width_; first = last) {
      while (last < width_ && row[last] == row[first]) ++last;
      paths[row[first]] += fmt::format("M{} {}H{}v1H{}z", first, i, last, first);
    }
  }
  out << fmt::format(R"~(<g transform="translate({} {}) scale({} {})">)~", frame_left, frame_top,
                     across / static_cast<double>(width_), down / static_cast<double>(height_));
  const std::array colours{"", blue, orange, grey};
  for (std::size_t k = 1; k < paths.size(); ++k) {
    if (!paths[k].empty())
      out << fmt::format(R"(<path fill="{}" d="{}"/>)", colours[k], paths[k]) << '\n';
  }
  out << "</g>\n";
  end_figure(out);
}

}  // namespace dqi::cli
