// Zooms in wherever the fourth differences of a function peak. Halving the spacing divides them by
// 16 on a smooth function, by 2 at a kink and by 1 at a jump.

#include "features.hpp"

#include "types.hpp"

#include <array>

namespace dqi::detail {
namespace {

/// So many intervals are searched on each side of a jump, over the six samples that it disturbs.
constexpr int side_intervals = 32;
constexpr int disturbed_samples = 6;
/// A function with more features than this is noise.
constexpr std::size_t most_features = 2000;
/// A formula's rounding, as a part of its size, and that of its argument, in resolutions.
constexpr double formula_rounding = 1e3 * eps;
constexpr double argument_rounding = 32;
/// A difference that changes by this factor when the spacing is halved is smooth. The ideal is 16.
constexpr double smooth_ratio = 10;
/// A jump lasts through at least so many halvings before rounding hides it. A peak that lasts
/// through the second number is narrower than the samples.
constexpr int jump_halvings = 8;
constexpr int spike_halvings = 3;
/// The widest stride, in samples, at which a peak is looked for.
constexpr int widest_stride = 16;
/// Nothing is evaluated nearer to an end than this part of the interval, where it may be singular.
constexpr double end_margin = 1e-10;
/// The largest power of ten that a double holds exactly.
constexpr double largest_exact_power = 1e22;

struct FeatureScan {
  const std::function<double(double)>& f;
  double a;
  double b;
  Features& found;
  double resolution = 2 * eps * std::max(std::abs(a), std::abs(b));
  /// Nothing is evaluated nearer to an end, and no piece is shorter.
  double margin = std::max(end_margin * (b - a), formula_rounding / eps * resolution);
  double typical = 0;

  double value(double x) const {
    const double y = f(x);
    return is_finite(y) ? y : 0;
  }

  /// 0 if rounding could explain it.
  double roughness(const double* y, double h) const {
    const double difference = std::abs(y[0] - 4 * y[1] + 6 * y[2] - 4 * y[3] + y[4]);
    const double slope = std::min(std::abs(y[1] - y[0]), std::abs(y[4] - y[3])) / h;
    const double noise = formula_rounding * std::max(std::abs(y[2]), typical) +
                         argument_rounding * slope * resolution;
    return difference > noise ? difference : 0;
  }

  void scan(double from, double to, int intervals) {
    from += margin;
    to -= margin;
    if (!(to - from > margin)) return;
    const double h = (to - from) / intervals;
    const VectorXd y =
        tabulated(intervals + 1, [&](Index i) { return value(from + static_cast<double>(i) * h); });
    if (typical == 0) {
      VectorXd sizes = magnitudes(y);
      std::nth_element(sizes.data(), sizes.data() + intervals / 2, sizes.data() + sizes.size());
      typical = sizes[intervals / 2];
    }
    std::vector<double> rough(intervals - 1);
    for (int i = 0; i + 4 <= intervals; ++i) rough[i + 1] = roughness(&y[i], h);
    for (int i = 0; i + 4 <= intervals; ++i) {
      if (rough[i + 1] <= rough[i] || rough[i + 1] < rough[i + 2]) continue;
      if (found.jumps.size() + found.spikes.size() > most_features) return;
      const std::optional<double> jump = zoom(from + i * h, h, &y[i]);
      if (!jump && intervals > side_intervals) zoom_out(y, i + 2, from, h);
      if (!jump) continue;
      // Another may hide beside it.
      scan(std::max(*jump - disturbed_samples * h, from), *jump, side_intervals);
      scan(*jump, std::min(*jump + disturbed_samples * h, to), side_intervals);
    }
  }

  /// Doubles the spacing about a sample until the peak there is no longer smooth.
  void zoom_out(const VectorXd& y, int centre, double from, double h) {
    double previous = 0;
    for (int stride = 1; stride <= 2 * widest_stride; stride *= 2) {
      if (centre < 2 * stride || centre + 2 * stride >= length(y)) return;
      std::array<double, 5> spaced;
      for (int k = 0; k < 5; ++k) spaced[k] = y[centre + (k - 2) * stride];
      const double now = roughness(spaced.data(), stride * h);
      if (now < smooth_ratio * previous)
        return found.spikes.push_back({from + centre * h, stride * h});
      previous = now;
    }
  }

  /// Zooms in on five values that lie h apart, and gives a jump if it finds a new one.
  std::optional<double> zoom(double x, double h, const double* first) {
    std::array<double, 5> y;
    std::copy_n(first, 5, y.begin());
    double previous = roughness(y.data(), h);
    int halvings = 0;
    int smooth = 0;
    for (; smooth < 2 && previous > 0 && h > resolution; ++halvings) {
      h /= 2;
      std::array<double, 9> finer;
      for (int i = 0; i < 9; ++i) finer[i] = i % 2 == 0 ? y[i / 2] : value(x + i * h);
      int peak = 2;
      for (int i = 0; i < 5; ++i)
        peak = roughness(&finer[i], h) > roughness(&finer[peak], h) ? i : peak;
      x += peak * h;
      std::copy_n(&finer[peak], 5, y.begin());
      const double now = roughness(y.data(), h);
      smooth = now > 0 && now < previous / smooth_ratio ? smooth + 1 : 0;
      previous = now;
    }
    x += 2 * h;
    const bool at_end = std::min(x - a, b - x) < 8 * margin + (smooth < 2 ? 4 * h : 0);
    if (at_end || halvings < (smooth < 2 ? jump_halvings : spike_halvings)) return {};
    if (smooth == 2) {
      found.spikes.push_back({x, 32 * h});
      return {};
    }
    for (const double jump : found.jumps) {
      if (std::abs(jump - x) < 4 * std::max(h, margin)) return {};
    }
    // The number of fewest digits that it could be.
    double scale = 1;
    while (std::abs(std::round(x * scale) / scale - x) > 2 * h && scale < largest_exact_power)
      scale *= 10;
    return found.jumps.emplace_back(scale < largest_exact_power ? std::round(x * scale) / scale
                                                                : x);
  }
};

}  // namespace

void find_features(const std::function<double(double)>& f, double a, double b, Features& found,
                   int intervals) {
  FeatureScan{f, a, b, found}.scan(a, b, intervals);
}

}  // namespace dqi::detail
