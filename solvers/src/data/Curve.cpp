#include <dqi/solvers/Curve.hpp>
#include <dqi/solvers/fitting.hpp>

#include "../types.hpp"
#include "logarithmic.hpp"

namespace dqi {
namespace {

QuasiInterpolant<double> on_logarithms(const QuasiInterpolant<double>& qi) {
  if (!(qi.grid().a() > 0))
    detail::fail("a spline in log x needs positive sites, and the first is ", qi.grid().a());
  return QuasiInterpolant<double>::from_sites(qi.sample([](double x) { return std::log(x); }),
                                              qi.degree());
}

}  // namespace

Curve::Curve(const QuasiInterpolant<double>& qi, std::vector<double> samples,
             const CurveOptions& options)
    : in_x_(qi),
      qi_(options.log_x ? on_logarithms(qi) : qi),
      samples_(std::move(samples)),
      options_(options) {
  if (qi.grid().is_periodic())
    detail::fail("a curve has two ends; for periodic data use the operators");
  detail::check_length(detail::length(samples_), qi.size(), "samples, one for each site");
  detail::check_finite(detail::span_of(samples_), "the samples");
  if (options.fit == CurveOptions::Fit::smoothing_spline && !options.width)
    options_.width = detail::cross_validated_width(qi_, detail::span_of(samples_));
}

double Curve::variable(double x) const {
  return options_.log_x ? std::log(x) : x;
}

std::vector<double> Curve::fitted(bool integrand) const {
  std::vector<double> y = samples_;
  for (Index i = 0; i < qi_.size() && integrand && options_.log_x; ++i)
    y[i] *= in_x_.sampling().site(i);
  if (options_.fit == CurveOptions::Fit::smoothing_spline) {
    // Smoothing keeps a constant only to rounding, so the first sample is set aside.
    const auto changes = detail::tabulated(qi_.size(), [&](Index i) { return y[i] - y[0]; });
    std::fill(y.begin(), y.end(), double{y[0]});
    smoothing(qi_, options_.width.value_or(0)).node()->apply({changes.data(), y.data(), 1, 1});
  }
  return y;
}

Spline<double> Curve::spline(bool integrand) const {
  const bool interpolates = options_.fit == CurveOptions::Fit::interpolant;
  if (options_.fit == CurveOptions::Fit::quasi_interpolant && !options_.log_x)
    return qi_.spline(Eigen::Map<const Eigen::VectorXd>(samples_.data(), qi_.size()));
  const Eigen::VectorXd y = detail::copy_of(detail::span_of(fitted(integrand)));
  return interpolates ? Spline<double>(qi_.splines(), detail::times(interpolation(qi_).node(), y))
                      : qi_.spline(y);
}

std::vector<double> Curve::values(const std::vector<double>& points) const {
  std::vector<double> logs;
  for (std::size_t i = 0; i < points.size() && options_.log_x; ++i) {
    in_x_.grid().cell_of(points[i]);  // checks it
    logs.push_back(std::clamp(std::log(points[i]), qi_.grid().a(), qi_.grid().b()));
  }
  const Spline<double> s = spline(false);
  std::vector<double> y(points.size());
  s.space().basis().values(s.data(), detail::span_of(options_.log_x ? logs : points), y.data());
  return y;
}

std::vector<double> Curve::derivative(int order) const {
  qi_.sampling().basis().lowered(order);  // checks it
  const bool interpolates = options_.fit == CurveOptions::Fit::interpolant;
  const std::vector<double> smoothed =
      options_.fit == CurveOptions::Fit::smoothing_spline ? fitted(false) : std::vector<double>();
  const auto in_own_variable = [&](int k) {
    std::vector<double> result(samples_.size());
    if (interpolates) {
      std::copy_n(qi_.sample(spline(false).derivative(k)).data(), qi_.size(), result.data());
    } else {
      detail::Streaming<double>{qi_.sampling()}.differentiate(
          (smoothed.empty() ? samples_ : smoothed).data(), k, result.data());
    }
    return result;
  };
  std::vector<double> result = in_own_variable(order);
  if (!options_.log_x) return result;
  const std::vector<double> factors = detail::log_derivative_factors(order);
  for (int k = 1; k < order; ++k) {
    const std::vector<double> lower = in_own_variable(k);
    for (Index i = 0; i < qi_.size(); ++i) result[i] += factors[k] * lower[i];
  }
  for (Index i = 0; i < qi_.size(); ++i) result[i] /= std::pow(in_x_.sampling().site(i), order);
  return result;
}

double Curve::integral(double from, double to) const {
  const Grid<double> grid = in_x_.grid();
  for (const double end : {from, to}) grid.cell_of(end);  // checks them
  if (from == grid.a() && to == grid.b() && qi_.is_uniform() &&
      options_.fit == CurveOptions::Fit::quasi_interpolant && !options_.log_x) {
    double sum = 0;
    qi_.quadrature().node()->apply({samples_.data(), &sum});
    return sum;
  }
  return spline(true).integral(variable(from), variable(to));
}

std::vector<double> Curve::cumulative() const {
  std::vector<double> integrals(samples_.size());
  if (options_.fit != CurveOptions::Fit::interpolant) {
    detail::Streaming<double>{qi_.sampling()}.accumulate(fitted(true).data(), integrals.data());
    return integrals;
  }
  const Spline<double> s = spline(true);
  detail::CompensatedSum<double> sum;
  for (Index i = 1; i < qi_.size(); ++i) {
    sum.add(s.integral(qi_.sampling().site(i - 1), qi_.sampling().site(i)));
    integrals[i] = sum.value();
  }
  return integrals;
}

std::vector<Zero<double>> Curve::zeros(double level) const {
  std::vector<Zero<double>> found = dqi::zeros(spline(false), level);
  const auto in_x = [&](double t) {
    return std::clamp(std::exp(t), in_x_.grid().a(), in_x_.grid().b());
  };
  for (Zero<double>& zero : found)
    zero = options_.log_x ? Zero<double>{in_x(zero.x), in_x(zero.x_end)} : zero;
  return found;
}

}  // namespace dqi
