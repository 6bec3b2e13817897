#pragma once

#include <cli/grids.hpp>
#include <cli/output/plots.hpp>
#include <cli/output/streams.hpp>
#include "commands.hpp"

#include <fmt/format.h>

namespace dqi::cli {

struct Data {
  Samples samples;
  Qi qi;

  Spline<double> spline() const { return qi.spline(view(samples.y)); }
  Series curve(Style style) const { return {column_of(samples.x), column_of(samples.y), style}; }
};

inline Data load(const Options& options) {
  const int degree = options.degree.value_or(default_degree);
  const Input input = open_input(options.file);
  const Progress progress("reading " + input.name);
  Samples samples = read_samples(input, {{options.x, "--x"}, {options.y, "--y"}}, degree);
  Qi qi = on_sites(samples, degree);
  return {std::move(samples), std::move(qi)};
}

inline void report_at_sites(const Streams& out, const Data& data, const VectorXd& values,
                            const std::string& column, const std::string& meaning) {
  write_csv(out.result, "x," + column, {column_of(data.samples.x), column_of(values)});
  if (!out.plot) return;
  plot(*out.plot,
       {fmt::format("{} of {}", meaning, data.samples.y_name), data.samples.x_name, column},
       {{column_of(data.samples.x), column_of(values), Style::line}});
}

}  // namespace dqi::cli
