#include <cli/limits.hpp>
#include "Data.hpp"
#include "commands.hpp"

namespace dqi::cli {

void run_resample(const Options& options, const Streams& out) {
  if (!options.points && options.at.empty())
    fail("points are needed: give --points N or --at FILE");
  if (options.at == "-" && options.file == "-") fail("only one file can be standard input");
  limits::check(options.points.value_or(0), limits::points, "--points");
  const Data data = load(options);
  const double a = data.samples.x.front();
  const double b = data.samples.x.back();
  const VectorXd x = options.points ? Grid<double>::uniform(a, b, *options.points - 1).knots()
                                    : VectorXd(view(read_points(open_input(options.at), a, b)));
  const VectorXd y = while_showing("resampling", [&] { return data.spline()(x); });
  write_csv(out.result, "x,y", {column_of(x), column_of(y)});
  if (!out.plot) return;
  const bool ordered = std::is_sorted(x.begin(), x.end());
  plot(*out.plot,
       {"Resampled (line or dots) and given (rings)", data.samples.x_name, data.samples.y_name},
       {data.curve(Style::rings),
        {column_of(x), column_of(y), ordered ? Style::line : Style::dots}});
}

}  // namespace dqi::cli
