// Zooms in wherever the fourth differences of an equation peak. Halving the spacing divides them by
// 16 on a smooth function, by 2 at a kink and by 1 at a jump.

#include "features.hpp"

#include "problem/FormulaProbe.hpp"

#include <array>

namespace dqi::detail {
namespace {

class FeatureScan {
 public:
  FeatureScan(const BoundaryProblem& problem, const Formula<double>& f, Features& found)
      : at_(problem),
        f_(f),
        found_(found),
        a_(problem.a),
        b_(problem.b),
        resolution_(2 * eps * std::max(std::abs(a_), std::abs(b_))),
        margin_(std::max(1e-10 * (b_ - a_), 1e3 * resolution_)) {
    if (at_.find_finite(f, a_ + 0.4142 * (b_ - a_))) scan(a_, b_, 1024);
  }

 private:
  static constexpr std::size_t most_features = 2000;

  double value(double x) const {
    const double y = at_(f_, x);
    return is_finite(y) ? y : 0;
  }

  /// 0 if rounding could explain it.
  double roughness(const double* y, double h) const {
    const double difference = std::abs(y[0] - 4 * y[1] + 6 * y[2] - 4 * y[3] + y[4]);
    const double slope = std::min(std::abs(y[1] - y[0]), std::abs(y[4] - y[3])) / h;
    const double noise =
        1e3 * eps * std::max({std::abs(y[2]), typical_}) + 32 * slope * resolution_;
    return difference > noise ? difference : 0;
  }

  void scan(double from, double to, int intervals) {
    from += margin_;
    to -= margin_;
    if (!(to - from > margin_)) return;
    const double h = (to - from) / intervals;
    std::vector<double> y(intervals + 1);
    for (int i = 0; i <= intervals; ++i) y[i] = value(from + i * h);
    if (typical_ == 0) {
      std::vector<double> sizes(y.size());
      std::transform(y.begin(), y.end(), sizes.begin(), [](double v) { return std::abs(v); });
      std::nth_element(sizes.begin(), sizes.begin() + intervals / 2, sizes.end());
      typical_ = sizes[intervals / 2];
    }
    std::vector<double> rough(intervals - 1);
    for (int i = 0; i + 4 <= intervals; ++i) rough[i + 1] = roughness(&y[i], h);
    for (int i = 0; i + 4 <= intervals; ++i) {
      if (rough[i + 1] <= rough[i] || rough[i + 1] < rough[i + 2]) continue;
      if (found_.joints.size() + found_.spikes.size() > most_features) return;
      const std::optional<double> joint = zoom(from + i * h, h, &y[i]);
      if (!joint) continue;
      // Another may hide beside it.
      scan(std::max(*joint - 6 * h, from), *joint, 32);
      scan(*joint, std::min(*joint + 6 * h, to), 32);
    }
  }

  /// From five values, a step apart. Gives a joint if it finds a new one.
  std::optional<double> zoom(double x, double h, const double* first) {
    std::array<double, 5> y;
    std::copy_n(first, 5, y.begin());
    double previous = roughness(y.data(), h);
    int halvings = 0;
    int smooth = 0;
    for (; smooth < 2 && previous > 0 && h > resolution_; ++halvings) {
      h /= 2;
      std::array<double, 9> finer;
      for (int i = 0; i < 9; ++i) finer[i] = i % 2 == 0 ? y[i / 2] : value(x + i * h);
      int peak = 2;
      for (int i = 0; i < 5; ++i)
        peak = roughness(&finer[i], h) > roughness(&finer[peak], h) ? i : peak;
      x += peak * h;
      std::copy_n(&finer[peak], 5, y.begin());
      const double now = roughness(y.data(), h);
      smooth = now > 0 && now < previous / 10 ? smooth + 1 : 0;
      previous = now;
    }
    x += 2 * h;
    const bool at_end = std::min(x - a_, b_ - x) < 8 * margin_ + (smooth < 2 ? 4 * h : 0);
    if (at_end || halvings < (smooth < 2 ? 8 : 3)) return {};
    if (smooth == 2) {
      found_.spikes.push_back({x, 32 * h});
      return {};
    }
    for (const double joint : found_.joints) {
      if (std::abs(joint - x) < 4 * std::max(h, margin_)) return {};
    }
    // The number of fewest digits that it could be.
    double scale = 1;
    while (std::abs(std::round(x * scale) / scale - x) > 2 * h && scale < 1e22) scale *= 10;
    return found_.joints.emplace_back(scale < 1e22 ? std::round(x * scale) / scale : x);
  }

  Pointwise at_;
  const Formula<double>& f_;
  Features& found_;
  double a_;
  double b_;
  double resolution_;
  /// Nothing is evaluated nearer to an end, and no piece is shorter.
  double margin_;
  double typical_ = 0;
};

}  // namespace

Features find_features(const BoundaryProblem& problem) {
  Features found{problem.jumps, {}};
  for (const double x : problem.jumps) {
    if (!(problem.a <= x && x <= problem.b)) fail("the jump at ", x, " lies outside the interval");
  }
  for (const Formula<double>& f : problem.equations) FeatureScan(problem, f, found);
  found.joints.insert(found.joints.end(), {problem.a, problem.b});
  std::sort(found.joints.begin(), found.joints.end());
  found.joints.erase(std::unique(found.joints.begin(), found.joints.end()), found.joints.end());
  return found;
}

}  // namespace dqi::detail
