#include "axes.hpp"

#include <cli/text.hpp>

namespace dqi::cli {
namespace {

/// A user's text as XML character data, cut to fit the figure.
std::string escaped(const std::string& text) {
  constexpr int longest = 72;
  std::string result;
  int characters = 0;
  for (const char c : printable(text)) {
    const bool continues_character = (static_cast<unsigned char>(c) & 0xC0U) == 0x80U;
    if (!continues_character && ++characters > longest) return result + "...";
    result += c == '&' ? "&amp;" : c == '<' ? "&lt;" : c == '>' ? "&gt;" : std::string(1, c);
  }
  return result;
}

void write_text(std::ostream& out, double x, double y, const std::string& attributes,
                const std::string& text) {
  out << fmt::format(R"(<text x="{:.1f}" y="{:.1f}" {}>{}</text>)", x, y, attributes, escaped(text))
      << '\n';
}

struct Tick {
  double pixel;
  std::string label;
};

/// At multiples of 1, 2 or 5 times a power of ten, with just enough digits to tell them apart.
std::vector<Tick> ticks_along(const Axis& axis) {
  const long double size = std::max(std::abs(axis.low), std::abs(axis.high));
  const long double range = axis.high - axis.low;
  const long double rough = range / (size > 1e4 * range ? 5 : 8);
  const long double power = std::pow(10.0L, std::floor(std::log10(rough)));
  long double step = power * (rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
  if (axis.whole) step = std::max(step, 1.0L);
  const auto decade = [](long double value) {
    return static_cast<int>(std::floor(std::log10(value) + 1e-9L));
  };
  const int digits = std::max(decade(size) - decade(step) + 1, 6);
  std::vector<Tick> ticks;
  for (auto k = static_cast<Index>(std::ceil(axis.low / step - 1e-9L));
       k * step <= axis.high + 1e-9L * step; ++k) {
    ticks.push_back({axis.pixel(k * step), rounded(static_cast<double>(k * step), digits)});
  }
  return ticks;
}

}  // namespace

void begin_figure(std::ostream& out, const Labels& labels, const Axis& x, const Axis& y) {
  const double right = x.last_pixel;
  const double bottom = std::max(y.first_pixel, y.last_pixel);
  const double centre = (frame_left + right) / 2;
  out << fmt::format(
             R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}" viewBox="0 0 {0} {1}" )"
             R"(font-family="sans-serif" font-size="12">)",
             right + 40, bottom + 56)
      << "\n<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n";
  const std::string middle = R"(text-anchor="middle")";
  std::string grid;
  for (const Tick& tick : ticks_along(x)) {
    grid += fmt::format("M{:.1f} {}V{}", tick.pixel, frame_top, bottom + 4);
    write_text(out, tick.pixel, bottom + 19, middle, tick.label);
  }
  double label_right = frame_left;
  for (const Tick& tick : ticks_along(y)) {
    label_right =
        std::min(label_right, frame_left - 24 - 7.5 * static_cast<double>(tick.label.size()));
    grid += fmt::format("M{} {:.1f}H{}", frame_left - 4, tick.pixel, right);
    write_text(out, frame_left - 8, tick.pixel + 4, R"(text-anchor="end")", tick.label);
  }
  out << fmt::format(
             R"(<path d="{}" stroke="#ddd"/><path d="M{} {}H{}V{}H{}Z" fill="none" stroke="#444"/>)",
             grid, frame_left, frame_top, right, bottom, frame_left)
      << '\n';
  write_text(out, centre, 27, middle + R"( font-size="15")", labels.title);
  write_text(out, centre, bottom + 43, middle + R"( font-size="14")", labels.x);
  write_text(out, -(frame_top + bottom) / 2, std::max(label_right, 14.0),
             middle + R"~( font-size="14" transform="rotate(-90)")~", labels.y);
}

}  // namespace dqi::cli
