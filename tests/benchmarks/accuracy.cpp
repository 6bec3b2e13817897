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

void print_uneven_norms() {
  std::puts("| infinity norm | degree 2 | 3 | 4 | 5 |\n| --- | --- | --- | --- | --- |");
  const auto print = [](const char* name, const std::vector<VectorXd>& sets) {
    std::printf("| %s |", name);
    for (int d = 2; d <= 5; ++d) {
      double worst = 0;
      for (const VectorXd& x : sets)
        worst = std::max(worst, infinity_norm(Qi::from_sites(x, d)).value);
      std::printf(" %.1f |", worst);
    }
    std::puts("");
  };
  print("ten sites at spacing 1, then nine at spacing 1000",
        {(VectorXd(19) << VectorXd::LinSpaced(10, 0, 9), VectorXd::LinSpaced(9, 1009, 9009))
             .finished()});
  const VectorXd all = uneven_sites(60'000, 0.001);
  std::vector<VectorXd> sets(300);
  for (Index k = 0; k < 300; ++k) sets[k] = all.segment(200 * k, 200);
  print("the worst of 300 sets of 200 sites, spacings uniform in [0.001, 1]", sets);
}

void print_rounding() {
  std::puts(
      "| order, degree | n = 30 | 100 | 300 | 1,000 | 10⁴ | 10⁵ | 10⁶ |\n| --- | --- | --- | --- | "
      "--- | --- | --- | --- |");
  for (const auto& [order, degree] : {std::pair(2, 3), {2, 5}, {4, 7}}) {
    std::printf("| %d, %d |", order, degree);
    for (const Index n : {30, 100, 300, 1000, 10'000, 100'000, 1'000'000}) {
      const Qi qi = uniform(n, degree);
      const VectorXd u = qi.sample([](double x) { return std::sin(3 * x + 1); });
      Conditions ends{{qi.at(0), u[0]}, {qi.at(1), u[n]}};
      if (order == 4)
        ends = joined({ends, {{qi.at(0, 1), 3 * std::cos(1)}, {qi.at(1, 1), 3 * std::cos(4)}}});
      try {
        std::printf(" %.0e |",
                    (solve(qi.differentiation(order), (order == 2 ? -9 : 81) * u, ends) - u)
                        .cwiseAbs()
                        .maxCoeff());
      } catch (const Error&) {
        std::printf(" refused |");
      }
    }
    std::puts("");
  }
}

}  // namespace

void print_accuracy() {
  for (const auto print : {print_uneven_norms, print_rounding}) {
    print();
    std::puts("");
  }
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
