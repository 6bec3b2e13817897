#include "axes.hpp"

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
    for (const std::complex<double>& z : one.points) include(vertical ? z.imag() : z.real());
    if (vertical && one.style == Style::stems) include(0);
  }
  const long double margin = (high - low) / (vertical ? 20 : 40);
  low -= margin;
  high += margin;
  // A constant, or one up to rounding, gets room around it.
  const long double size = std::max(std::abs(low), std::abs(high));
  const long double room = high - low > 1e-12L * size ? 0 : size > 0 ? size / 10 : 1;
  return vertical ? Axis{low - room, high + room, frame_top + 360, frame_top}
                  : Axis{low - room, high + room, frame_left, frame_left + 650};
}

std::string colour_of(double shade) {
  const auto blend = [&](int from, int to) { return std::lround(from + shade * (to - from)); };
  return fmt::format("#{:02x}{:02x}{:02x}", blend(0x0b, 0xd1), blend(0x5c, 0x60),
                     blend(0xad, 0x0a));
}

void draw_segments(std::ostream& out, const Series& series, const Axis& x, const Axis& y) {
  out << fmt::format(R"(<path class="contour" fill="none" stroke="{}" stroke-linecap="round" d=")",
                     colour_of(series.shade));
  for (Index i = 0; i < length(series.points); ++i)
    out << fmt::format("{}{:.1f} {:.1f}", i % 2 == 0 ? 'M' : 'L', x.pixel(series.points[i].real()),
                       y.pixel(series.points[i].imag()));
  out << "\"/>\n";
}

/// The ends of a contour's segments. Each square is cut into two triangles, on which the height is
/// linear.
Points contour(const Landscape& landscape, double level) {
  constexpr Index side = Landscape::side;
  Points ends;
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
      colour_of(series.shade));
  const auto column = [&](std::complex<double> z) { return std::floor(x.pixel(z.real())); };
  const auto is_lower = [](auto a, auto b) { return a.imag() < b.imag(); };
  for (auto first = series.points.begin(), last = first; first != series.points.end();
       first = last) {
    const double own = column(*first);
    while (last != series.points.end() && column(*last) == own) ++last;
    const auto [lowest, highest] = std::minmax_element(first, last, is_lower);
    for (const auto z : std::set{first, lowest, highest, last - 1})
      out << fmt::format("{:.1f},{:.1f} ", x.pixel(z->real()), y.pixel(z->imag()));
  }
  out << "\"/>\n";
}

/// Leaves out marks that others would hide, more boldly the more there are.
void draw_marks(std::ostream& out, const Series& series, const Axis& x, const Axis& y) {
  const double grain = series.points.size() > 3000 ? 7 : 1.5;
  out << (series.style == Style::rings ? fmt::format(R"(<g fill="none" stroke="{}">)", orange)
                                       : fmt::format(R"(<g fill="{}">)", blue));
  std::set<std::pair<int, int>> taken;
  std::string stems;
  for (const std::complex<double>& z : series.points) {
    const double across = x.pixel(z.real());
    const double down = y.pixel(z.imag());
    if (!taken.emplace(static_cast<int>(across / grain), static_cast<int>(down / grain)).second)
      continue;
    out << fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}"/>)", across, down,
                       series.style == Style::rings ? 4 : 3);
    if (series.style == Style::stems && series.points.size() <= 200)
      stems += fmt::format("M{:.1f} {:.1f}V{:.1f}", across, down, y.pixel(0));
  }
  if (!stems.empty()) out << fmt::format(R"(<path d="{}" stroke="{}"/>)", stems, blue);
  out << "</g>\n";
}

}  // namespace

Points points_of(const double* x, const double* y, Index count) {
  Points points;
  for (Index i = 0; i < count; ++i) {
    if (!std::isnan(y[i])) points.emplace_back(x[i], y[i]);
  }
  return points;
}

void plot(std::ostream& out, const Labels& labels, const std::vector<Series>& series) {
  const Axis x = fitted_axis(series, false);
  const Axis y = fitted_axis(series, true);
  begin_figure(out, labels, x, y);
  for (const Series& one : series)
    (one.style == Style::line       ? draw_line
     : one.style == Style::segments ? draw_segments
                                    : draw_marks)(out, one, x, y);
  out << "</svg>\n";
}

Landscape::Landscape(std::complex<double> lower_left, std::complex<double> upper_right) {
  const std::complex<double> step = (upper_right - lower_left) / static_cast<double>(side - 1);
  for (int j = 0; j < side; ++j) {
    for (int i = 0; i < side; ++i)
      points.push_back(lower_left + std::complex(i * step.real(), j * step.imag()));
  }
}

void plot_complex_plane(std::ostream& out, const std::string& title, const Points& points,
                        const Landscape* landscape, const std::string& caption) {
  std::vector<Series> series;
  for (Index k = 0; landscape && k < length(landscape->levels); ++k) {
    const Points ends = contour(*landscape, landscape->levels[k]);
    if (!ends.empty())
      series.push_back({ends, Style::segments, 1 - shade_of(k, length(landscape->levels))});
  }
  if (!points.empty()) series.push_back({points, Style::dots});
  plot(out, {title, "real part" + caption, "imaginary part"}, series);
}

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
               {0.5L, cols_ + 0.5L, frame_left, frame_left + across, true},
               {0.5L, rows_ + 0.5L, frame_top, frame_top + down, true});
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
  out << "</g>\n</svg>\n";
}

}  // namespace dqi::cli
