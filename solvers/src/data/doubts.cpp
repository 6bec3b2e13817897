#include <dqi/solvers/Curve.hpp>

#include "../types.hpp"

#include <numeric>

namespace dqi {

/// Compares a curve's answers, stretch by stretch, with those of another degree.
class CurveJudge {
 public:
  /// What a comparison found: the worst difference, where, and the size of the answer.
  struct Finding {
    double size = 0;
    double x = 0;
    double scale = 0;

    void include(double difference, double place) {
      if (difference <= size) return;
      size = difference;
      x = place;
    }
    double share() const { return size > 0 ? size / scale : 0; }
  };

  /// A stretch's own sites, the curve on it, and the other; `inner` is what lies clear of its cuts.
  struct Stretch {
    std::vector<double> x;
    detail::Range inner;
    Curve own;
    Curve other;
  };

  using Comparison = std::function<void(const Stretch&, Finding&)>;

  explicit CurveJudge(const Curve& curve) : curve_(curve), y_(curve.samples_) {}

  double site(Index i) const { return curve_.in_x_.sampling().site(i); }

  /// `worrying` is the share of the answer from which a difference is worth a warning.
  std::optional<Doubt> doubt(const Comparison& compare, double worrying, double scale = 0) const {
    const auto against = [&](int other_degree) {
      Finding found{0, 0, scale};
      for (const Stretch& stretch : stretches(other_degree)) compare(stretch, found);
      return found;
    };
    const int degree = curve_.qi_.degree();
    const int other = degree + 2 > detail::max_degree
                          ? degree - 2
                          : static_cast<int>(std::min<Index>(degree + 2, count() - 1));
    Finding found = against(other);
    if (found.share() <= worrying) return {};
    // Where the higher degree is the wilder, straight lines tell the size of the error better.
    // Smoothed, they are too blunt for that, except across a gap.
    if (const Finding straight = !is_smoothed() || lies_in_gap(found.x) ? against(1) : Finding();
        straight.size > 0 && straight.size < found.size)
      found = straight;
    const auto because = [&](Doubt::Cause cause, Doubt::Cure cure) {
      return Doubt{cause, cure, found.x, found.size};
    };
    if (suits_log_x()) return because(Doubt::Cause::unresolved, Doubt::Cure::log_x);
    const bool in_gap = lies_in_gap(found.x);
    if (!in_gap && noise() > 0)
      return because(Doubt::Cause::noise,
                     is_smoothed() ? Doubt::Cure::more_samples : Doubt::Cure::smoothing);
    if (degree > 1) return because(Doubt::Cause::unresolved, Doubt::Cure::straight_lines);
    // But for a gap, straight lines are the user's own answer to a curve that is not resolved.
    if (!in_gap) return {};
    return because(Doubt::Cause::unresolved, Doubt::Cure::more_samples);
  }

  /// The noise's standard deviation, or 0 if the samples show none. Noise looks alike in
  /// differences of every order, once they are scaled; a curve does not.
  double noise() const {
    constexpr Index least_samples = 20;
    if (count() < least_samples) return 0;
    const double fourth = scaled_differences(4);
    const double eighth = scaled_differences(8);
    const double rounding = 100 * detail::eps * std::abs(y_[count() / 2]);
    return eighth > 0.7 * fourth && eighth < 2 * fourth && fourth > rounding ? fourth : 0;
  }

  std::vector<Stretch> stretches(int other_degree) const {
    const Index n = count();
    std::vector<Stretch> all;
    // A smoothing spline feels a cut from far away, so it is judged whole.
    const Index size = is_smoothed() ? n : block_size;
    for (const Index block : is_smoothed() ? std::vector<Index>{0} : roughest_blocks()) {
      const Index first = std::max<Index>(block * size - margin, 0);
      const Index last = std::min((block + 1) * size + margin, n);
      const Eigen::VectorXd x =
          detail::tabulated(last - first, [&](Index i) { return site(first + i); });
      const auto on_stretch = [&](int d) {
        return Curve(QuasiInterpolant<double>::from_sites(x, d),
                     {y_.begin() + first, y_.begin() + last}, curve_.options_);
      };
      all.push_back({{x.data(), x.data() + x.size()},
                     {block * size - first, std::min((block + 1) * size, n) - first},
                     on_stretch(curve_.qi_.degree()),
                     on_stretch(other_degree)});
    }
    return all;
  }

  Index count() const { return detail::length(y_); }
  bool is_smoothed() const { return curve_.options_.fit == CurveOptions::Fit::smoothing_spline; }

  /// Whether x lies in or at a cell that is far wider than those on both its sides.
  bool lies_in_gap(double x) const {
    constexpr Index beside = 3;
    constexpr double gap_ratio = 8;  // random sites seldom leave such a cell
    const auto at = [&](Index i) {
      return curve_.variable(site(std::clamp<Index>(i, 0, count() - 1)));
    };
    for (Index i = 0; i + 1 < count() && site(i) <= x; ++i) {
      if (site(i + 1) < x) continue;
      const double around =
          std::max(at(i) - at(i - beside), at(i + 1 + beside) - at(i + 1)) / beside;
      if (at(i + 1) - at(i) > gap_ratio * around) return true;
    }
    return false;
  }

  /// Whether the sites span a wide range, and are more even in log x, in which the spline is not.
  bool suits_log_x() const {
    constexpr double wide_range = 20;  // from which log x is not much like x
    const double middle = site(count() / 2);
    const double a = site(0);
    const double b = site(count() - 1);
    return !curve_.options_.log_x && a > 0 && b > wide_range * a &&
           std::abs(std::log(middle / a) / std::log(b / a) - 0.5) <
               std::abs((middle - a) / (b - a) - 0.5);
  }

 private:
  static constexpr Index block_size = 8192;
  static constexpr Index most_blocks = 8;
  /// A stretch overlaps its neighbours by more than any window reaches.
  static constexpr Index margin = 80;

  /// The blocks to judge: all, or those in which a sample lies furthest from the line through the
  /// two before it.
  std::vector<Index> roughest_blocks() const {
    std::vector<Index> blocks((count() + block_size - 1) / block_size);
    std::iota(blocks.begin(), blocks.end(), 0);
    if (detail::length(blocks) <= most_blocks) return blocks;
    std::vector<double> roughness(blocks.size());
    const bool even = curve_.in_x_.is_uniform();
    for (Index i = 2; i < count(); ++i) {
      const double ratio = even ? 1 : (site(i) - site(i - 1)) / (site(i - 1) - site(i - 2));
      double& most = roughness[i / block_size];
      most = std::max(most, std::abs(y_[i] - y_[i - 1] - ratio * (y_[i - 1] - y_[i - 2])));
    }
    std::partial_sort(blocks.begin(), blocks.begin() + most_blocks, blocks.end(),
                      [&](Index a, Index b) { return roughness[a] > roughness[b]; });
    blocks.resize(most_blocks);
    return blocks;
  }

  /// What the upper quartile of the divided differences of this order says of the noise.
  double scaled_differences(int order) const {
    constexpr double normal_quartile = 1.15;
    const Index stride = 1 + count() / 4096;
    std::vector<double> sizes;
    for (Index i = 0; i + order < count(); i += stride) {
      double sum = 0;
      double gain = 0;
      for (int j = 0; j <= order; ++j) {
        double weight = 1;
        for (int k = 0; k <= order; ++k)
          weight *= k == j ? 1 : (site(i + order) - site(i)) / (site(i + j) - site(i + k));
        sum += weight * (y_[i + j] - y_[i]);
        gain += weight * weight;
      }
      sizes.push_back(detail::is_finite(gain) ? std::abs(sum) / std::sqrt(gain) : 0);
    }
    const auto quartile = sizes.begin() + 3 * detail::length(sizes) / 4;
    std::nth_element(sizes.begin(), quartile, sizes.end());
    return *quartile / normal_quartile;
  }

  const Curve& curve_;
  const std::vector<double>& y_;
};

namespace {

// The shares of an answer at which it is doubted. Samples that resolve a curve stay far below them.
constexpr double worrying_values = 0.05;
constexpr double worrying_derivative = 0.1;
constexpr double worrying_integral = 0.02;

/// Compares the values at the sites and between them. With a level, a difference counts only where
/// it could carry the curve across.
CurveJudge::Comparison compare_values(std::optional<double> level) {
  return [level](const CurveJudge::Stretch& stretch, CurveJudge::Finding& found) {
    std::vector<double> points;
    for (Index i = stretch.inner.first; i < stretch.inner.last; ++i) {
      points.push_back(stretch.x[i]);
      for (int k = 1; k < 4 && i + 1 < detail::length(stretch.x); ++k)
        points.push_back(stretch.x[i] + (stretch.x[i + 1] - stretch.x[i]) * k / 4);
    }
    const std::vector<double> own = stretch.own.values(points);
    const std::vector<double> other = stretch.other.values(points);
    for (std::size_t k = 0; k < points.size(); ++k) {
      const double difference = std::abs(own[k] - other[k]);
      if (!level || difference > std::abs(own[k] - *level)) found.include(difference, points[k]);
    }
  };
}

/// The range of the samples. It is never so small that rounding could be a part of it.
double range_of(const std::vector<double>& y) {
  const auto [low, high] = std::minmax_element(y.begin(), y.end());
  return std::max(*high - *low, 1e-9 * std::abs(*high));
}

}  // namespace

std::optional<Doubt> Curve::doubt_in_values() const {
  return CurveJudge(*this).doubt(compare_values({}), worrying_values, range_of(samples_));
}

std::optional<Doubt> Curve::doubt_in_derivative(int order) const {
  if (order == 0) return doubt_in_values();
  const CurveJudge judge(*this);
  const double floor = range_of(samples_) / std::pow(in_x_.grid().b() - in_x_.grid().a(), order);
  if (const double noise = judge.is_smoothed() ? 0 : judge.noise(); noise > 0) {
    // The derivative of noise of that size, against that of the samples, in the root mean square.
    CurveJudge::Finding found;
    double signal = 0;
    double disturbed = 0;
    double sites = 0;
    for (const CurveJudge::Stretch& stretch : judge.stretches(1)) {
      const Eigen::VectorXd draws = detail::probe(detail::length(stretch.x), 0);
      std::vector<double> random(draws.size());
      for (Index i = 0; i < draws.size(); ++i) random[i] = noise * std::sqrt(12.0) * (draws[i] - 1);
      const std::vector<double> slopes = stretch.own.derivative(order);
      const std::vector<double> errors =
          Curve(stretch.own.in_x_, random, options_).derivative(order);
      for (Index i = stretch.inner.first; i < stretch.inner.last; ++i, ++sites) {
        signal += slopes[i] * slopes[i];
        disturbed += errors[i] * errors[i];
        found.include(std::abs(errors[i]), stretch.x[i]);
      }
    }
    if (disturbed > worrying_derivative * worrying_derivative * signal)
      return Doubt{Doubt::Cause::noise, Doubt::Cure::smoothing, found.x,
                   std::sqrt(disturbed / sites)};
  }
  // Over decades the answer has no one size, so there each site is also judged by itself.
  CurveJudge::Finding local;
  Index wrong_sites = 0;
  const auto compare = [&](const CurveJudge::Stretch& stretch, CurveJudge::Finding& found) {
    if (stretch.other.qi_.degree() < order) return;
    const std::vector<double>& x = stretch.x;
    const std::vector<double> own = stretch.own.derivative(order);
    const std::vector<double> other = stretch.other.derivative(order);
    // At a step all degrees give like slopes, but miss the samples.
    const std::vector<double> fitted =
        judge.is_smoothed() ? stretch.own.samples_ : stretch.own.values(x);
    for (Index i = stretch.inner.first; i < stretch.inner.last; ++i) {
      const double cell = std::max(x[i] - x[std::max<Index>(i - 1, 0)],
                                   x[std::min(i + 1, detail::length(x) - 1)] - x[i]);
      const double error =
          std::max(std::abs(own[i] - other[i]),
                   std::abs(fitted[i] - stretch.own.samples_[i]) / std::pow(cell, order));
      found.include(error, x[i]);
      found.scale = std::max(found.scale, std::abs(own[i]));
      if (error <= std::max(3 * worrying_derivative * std::abs(own[i]), 1e-6 * floor)) continue;
      local.include(error, x[i]);
      ++wrong_sites;
    }
  };
  const std::optional<Doubt> doubt = judge.doubt(compare, worrying_derivative, floor);
  if (doubt || qi_.degree() == 1 || !judge.suits_log_x() || wrong_sites < 2 + judge.count() / 10)
    return doubt;
  return Doubt{Doubt::Cause::unresolved, Doubt::Cure::log_x, local.x, local.size};
}

std::optional<Doubt> Curve::doubt_in_integral(double from, double to) const {
  const double low = std::min(from, to);
  const double high = std::max(from, to);
  const CurveJudge judge(*this);
  double area = 0;
  double left = judge.site(0);
  for (Index i = 1; i < judge.count(); ++i) {
    const double right = judge.site(i);
    area += std::max(std::min(right, high) - std::max(left, low), 0.0) *
            (std::abs(samples_[i - 1]) + std::abs(samples_[i])) / 2;
    left = right;
  }
  // The running difference cannot cancel by chance, and that of noise stays small.
  const auto compare = [&](const CurveJudge::Stretch& stretch, CurveJudge::Finding& found) {
    const Spline<double> own = stretch.own.spline(true);
    const Spline<double> other = stretch.other.spline(true);
    CurveJudge::Finding worst_cell;
    double running = 0;
    double farthest = 0;
    for (Index i = std::max<Index>(stretch.inner.first, 1); i < stretch.inner.last; ++i) {
      const double a = std::max(stretch.x[i - 1], low);
      const double b = std::min(stretch.x[i], high);
      if (!(a < b)) continue;
      const double difference =
          own.integral(variable(a), variable(b)) - other.integral(variable(a), variable(b));
      worst_cell.include(std::abs(difference), a + (b - a) / 2);
      farthest = std::max(farthest, std::abs(running += difference));
    }
    found.include(farthest, worst_cell.x);
  };
  return judge.doubt(compare, worrying_integral,
                     std::max(area, 1e-9 * range_of(samples_) * (high - low)));
}

std::optional<Doubt> Curve::doubt_in_zeros(double level) const {
  const CurveJudge judge(*this);
  if (options_.fit == CurveOptions::Fit::quasi_interpolant) {
    const std::vector<Zero<double>> found = zeros(level);
    auto next = found.begin();
    for (Index i = 0; i < judge.count(); ++i) {
      const Index after = std::min(i + 1, judge.count() - 1);
      if (samples_[i] != level &&
          (samples_[after] == level || (samples_[i] < level) == (samples_[after] < level)))
        continue;
      // The spline may meet the level a cell away.
      while (next != found.end() && next->x_end < judge.site(std::max<Index>(i - 1, 0))) ++next;
      if (next != found.end() && next->x <= judge.site(std::min(i + 2, judge.count() - 1)))
        continue;
      const std::vector<double> near = values({judge.site(i), judge.site(after)});
      const bool first = std::abs(near[0] - level) <= std::abs(near[1] - level);
      return Doubt{Doubt::Cause::missed_level, Doubt::Cure::interpolation,
                   judge.site(first ? i : after), std::abs(near[first ? 0 : 1] - level)};
    }
  }
  return judge.doubt(compare_values(level), worrying_values, range_of(samples_));
}

}  // namespace dqi
