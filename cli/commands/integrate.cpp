#include "Data.hpp"
#include "commands.hpp"

namespace dqi::cli {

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

}  // namespace dqi::cli
