#include "Expression.hpp"
#include "commands.hpp"
#include "grids.hpp"
#include "limits.hpp"
#include "output.hpp"
#include "plots.hpp"

#include <dqi/solvers/zeros.hpp>

#include <fmt/core.h>

namespace dqi::cli {
namespace {

using detail::span_of;

struct Data {
  Samples samples;
  Qi qi;

  Spline<double> spline() const { return qi.spline(view(samples.y)); }
  Series curve(Style style) const { return {span_of(samples.x), span_of(samples.y), style}; }
};

Data load(const Options& options) {
  const int degree = options.degree.value_or(default_degree);
  const Input input = open_input(options.file);
  const Progress progress("reading " + input.name);
  Samples samples = read_samples(input, {{options.x, "--x"}, {options.y, "--y"}}, degree);
  Qi qi = on_sites(samples, degree);
  return {std::move(samples), std::move(qi)};
}

void report_at_sites(const Streams& out, const Data& data, const VectorXd& values,
                     const std::string& column, const std::string& meaning) {
  write_csv(out.result, "x," + column, {span_of(data.samples.x), span_of(values)});
  if (!out.plot) return;
  plot(*out.plot,
       {fmt::format("{} of {}", meaning, data.samples.y_name), data.samples.x_name, column},
       {{span_of(data.samples.x), span_of(values), Style::line}});
}

}  // namespace

void run_diff(const Options& options, const Streams& out) {
  const Data data = load(options);
  const int order = options.order.value_or(1);
  const VectorXd derivative = while_showing(
      "differentiating", [&] { return data.qi.differentiate(view(data.samples.y), order); });
  report_at_sites(out, data, derivative, "derivative",
                  order == 1 ? "Derivative" : fmt::format("Derivative {}", order));
}

void run_integrate(const Options& options, const Streams& out) {
  const Data data = load(options);
  const auto y = view(data.samples.y);
  if (options.cumulative) {
    const VectorXd integrals = while_showing("integrating", [&] { return data.qi.accumulate(y); });
    return report_at_sites(out, data, integrals, "integral", "Cumulative integral");
  }
  const double integral = while_showing("integrating", [&] {
    return data.qi.is_uniform() ? (data.qi.quadrature() * y)[0] : data.spline().integral();
  });
  write_number(out.result, integral);
  if (!out.plot) return;
  plot(*out.plot,
       {fmt::format("Integral: {:.8g}", integral), data.samples.x_name, data.samples.y_name},
       {data.curve(Style::line)});
}

void run_resample(const Options& options, const Streams& out) {
  if (!options.points && options.at.empty())
    detail::fail("points are needed: give --points N or --at FILE");
  if (options.at == "-" && options.file == "-") detail::fail("only one file can be standard input");
  limits::check(options.points.value_or(0), limits::points, "--points");
  const Data data = load(options);
  const double a = data.samples.x.front();
  const double b = data.samples.x.back();
  const VectorXd x = options.points ? Grid<double>::uniform(a, b, *options.points - 1).knots()
                                    : VectorXd(view(read_points(open_input(options.at), a, b)));
  const VectorXd y = while_showing("resampling", [&] { return data.spline()(x); });
  write_csv(out.result, "x,y", {span_of(x), span_of(y)});
  if (!out.plot) return;
  const bool ordered = std::is_sorted(x.begin(), x.end());
  plot(*out.plot,
       {"Resampled (line or dots) and given (rings)", data.samples.x_name, data.samples.y_name},
       {data.curve(Style::rings), {span_of(x), span_of(y), ordered ? Style::line : Style::dots}});
}

void run_zeros(const Options& options, const Streams& out) {
  const double level = real_constant("--level", options.level);
  const Data data = load(options);
  std::vector<double> x;
  Index stretches = 0;
  constexpr Index most_notes = 10;
  for (const Zero<double>& zero :
       while_showing("searching", [&] { return zeros(data.spline(), level); })) {
    x.push_back(zero.x);
    if (!zero.is_stretch()) continue;
    x.push_back(zero.x_end);
    if (++stretches > most_notes) continue;
    note(fmt::format("the spline equals {} throughout the interval [{}, {}]; both ends are listed",
                     level, zero.x, zero.x_end));
  }
  if (stretches > most_notes)
    note(fmt::format("and so in {} more intervals", stretches - most_notes));
  write_csv(out.result, "x", {span_of(x)});
  if (!out.plot) return;
  const std::vector<double> levels(x.size(), level);
  plot(*out.plot,
       {fmt::format("Where {} equals {}", data.samples.y_name, level), data.samples.x_name,
        data.samples.y_name},
       {data.curve(Style::line), {span_of(x), span_of(levels), Style::rings}});
}

}  // namespace dqi::cli
