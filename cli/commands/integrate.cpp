#include "Data.hpp"

namespace dqi::cli {
namespace {

void write_cumulative(const Data& data, std::optional<double> from, std::optional<double> to) {
  const std::vector<double>& x = data.samples().x;
  const Index first = std::lower_bound(x.begin(), x.end(), from.value_or(x.front())) - x.begin();
  const Index last = std::upper_bound(x.begin(), x.end(), to.value_or(x.back())) - x.begin();
  if (first >= last) fail("no site lies between --from and --to");
  Columns integrals;
  for (const Data::Channel& channel : data.channels()) {
    std::vector<double>& column =
        integrals.emplace_back(data.by_rows(channel, channel.curve.cumulative()));
    column.resize(last);
    column.erase(column.begin(), column.begin() + first);
    const double before = from ? channel.curve.integral(channel.a, *from) : 0;
    for (double& integral : column) integral -= before;
  }
  data.write(&x[first], first, integrals, "integral");
  data.draw("Cumulative integral of " + data.y_label(), "integral", &x[first], integrals);
}

}  // namespace

void run_integrate(const Options& options, const Streams& out) {
  const Data data(options, out);
  const std::optional<double> from = data.point("--from", options.from);
  const std::optional<double> to = data.point("--to", options.to);
  std::vector<double> integrals;
  for (const Data::Channel& channel : data.channels()) {
    const Progress progress("integrating");
    const double a = from.value_or(channel.a);
    const double b = to.value_or(channel.b);
    if (!options.cumulative) integrals.push_back(channel.curve.integral(a, b));
    data.warn(channel, "integral", channel.curve.doubt_in_integral(a, b));
  }
  if (options.cumulative) return write_cumulative(data, from, to);
  for (const double integral : integrals) require_finite(integral);
  if (integrals.size() > 1) out.result << "column,integral\n";
  for (std::size_t k = 0; k < integrals.size(); ++k) {
    if (integrals.size() > 1) out.result << csv_text(data.channels()[k].name) << ',';
    write_number(out.result, integrals[k]);
  }
  data.draw(integrals.size() > 1 ? "Integrands" : fmt::format("Integral: {:.8g}", integrals[0]),
            data.y_label(), data.samples().x.data(), data.samples().y);
}

}  // namespace dqi::cli
