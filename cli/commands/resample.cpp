#include "Data.hpp"

namespace dqi::cli {

void run_resample(const Options& options, const Streams& out) {
  if (!options.points && options.at.empty())
    fail("points are needed: give --points N or --at FILE");
  if (options.at == "-" && options.file == "-") fail("only one file can be standard input");
  limits::check(options.points.value_or(0), limits::points, "--points");
  const Data data(options, out);
  const Samples& samples = data.samples();
  const std::vector<double> x =
      *chosen_points(options, samples.x.front(), samples.x.back(), samples.scale);
  Columns values;
  std::vector<Series> given;
  for (const Data::Channel& channel : data.channels()) {
    const Progress progress("resampling");
    // A column with gaps may end early.
    std::vector<double> inside = channel.rows.empty() ? std::vector<double>() : x;
    for (double& point : inside) point = std::clamp(point, channel.a, channel.b);
    std::vector<double>& y =
        values.emplace_back(channel.curve.values(channel.rows.empty() ? x : inside));
    for (const double value : y) require_finite(value);
    for (std::size_t i = 0; i < inside.size(); ++i) y[i] = inside[i] == x[i] ? y[i] : NAN;
    data.warn(channel, "values", channel.curve.doubt_in_values());
    const std::vector<double>& own = samples.y[given.size()];
    given.push_back({points_of(samples.x.data(), own.data(), length(own)), Style::rings});
  }
  data.write(x.data(), {}, values, "y");
  data.draw("Resampled (line or dots) and given (rings)", data.y_label(), x.data(), values,
            std::is_sorted(x.begin(), x.end()) ? Style::line : Style::dots, given);
}

}  // namespace dqi::cli
