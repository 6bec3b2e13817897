#include "Contest.hpp"

#include <boost/math/interpolators/cardinal_cubic_b_spline.hpp>

#include <cstdio>

namespace dqi::bench {
namespace {

constexpr Index samples = 129;

struct Function {
  double (*value)(double);
  double (*slope)(double);
  double integral;
};

Qi on_samples(int degree) {
  return {Grid<double>::uniform(-1, 1, samples - 2 + degree % 2), degree};
}

double derivative_error(const Function& f, const Qi& qi, const Op& D) {
  return (D * qi.sample(f.value) - qi.sample(f.slope)).cwiseAbs().maxCoeff();
}

template <class Curve>
double value_error(const Function& f, const Curve& curve) {
  const VectorXd x = VectorXd::LinSpaced(10'001, -1, 1);
  return (x.unaryExpr([&](double t) { return curve(t); }) - x.unaryExpr(f.value))
      .cwiseAbs()
      .maxCoeff();
}

void print_row(const std::string& what, const std::string& peer,
               const std::function<std::array<double, 2>(const Function&)>& errors) {
  const Function runge{[](double x) { return 1 / (1 + 16 * x * x); },
                       [](double x) { return -32 * x / std::pow(1 + 16 * x * x, 2); },
                       std::atan(4) / 2};
  const Function wave{
      [](double x) { return std::exp(-x) * std::sin(5 * x); },
      [](double x) { return std::exp(-x) * (5 * std::cos(5 * x) - std::sin(5 * x)); },
      (5 * std::sinh(1) * std::cos(5) - std::cosh(1) * std::sin(5)) / 13};
  std::printf("| %-20s | %-28s |", what.c_str(), peer.c_str());
  for (const Function& f : {runge, wave}) {
    const auto [ours, theirs] = errors(f);
    std::printf(" %.1e | %.1e |", ours, theirs);
  }
  std::puts("");
}

}  // namespace

void print_accuracy() {
  std::puts(
      "| error on 129 samples | beside | dqi, f1 | peer, f1 | dqi, f2 | peer, f2 |\n| --- | --- | "
      "--- | --- | --- | --- |");
  const Qi even = on_samples(3);
  for (int d = 2; d <= 5; ++d) {
    const Qi qi = on_samples(d);
    const Op D = qi.differentiation();
    const int width = static_cast<int>(D.row(samples / 2).nonzeros()) + 1;
    print_row(detail::text("derivative, degree ", d),
              detail::text("centred differences, width ", width), [&](const Function& f) {
                return std::array{derivative_error(f, qi, D),
                                  derivative_error(f, even, centred_differences(even, width))};
              });
  }
  for (int d = 2; d <= 5; ++d) {
    print_row(detail::text("integral, degree ", d), "Simpson's rule", [&](const Function& f) {
      return std::array{
          std::abs(on_samples(d).weights().dot(on_samples(d).sample(f.value)) - f.integral),
          std::abs((simpson(even.grid()) * even.sample(f.value))[0] - f.integral)};
    });
  }
  for (const int d : {3, 5}) {
    print_row(detail::text("values, degree ", d), "interpolating cubic spline",
              [&](const Function& f) {
                const VectorXd y = even.sample(f.value);
                // With the true end slopes, which is the interpolating spline at its best.
                const boost::math::interpolators::cardinal_cubic_b_spline<double> spline(
                    y.data(), samples, -1, 2.0 / (samples - 1), f.slope(-1), f.slope(1));
                return std::array{value_error(f, on_samples(d).spline(y)), value_error(f, spline)};
              });
  }
}

}  // namespace dqi::bench
