#include "Data.hpp"

namespace dqi::cli {
namespace {

void write_cumulative(const Data& data, std::optional<double> from, std::optional<double> to) {
  const std::vector<double>& x = data.samples().x;
  const Index first = std::lower_bound(x.begin(), x.end(), from.value_or(x.front())) - x.begin();
  const Index last = std::upper_bound(x.begin(), x.end(), to.value_or(x.back())) - x.begin();
  if (first >= last) fail("no site lies between --from and --to");
  std::vector<std::vector<double>> integrals;
  for (const Data::Channel& channel : data.channels()) {
    std::vector<double>& column =
        integrals.emplace_back(data.by_rows(channel, channel.curve.cumulative()));
    column.resize(last);
    column.erase(column.begin(), column.begin() + first);
    if (from)
      VectorXd::Map(column.data(), length(column)).array() -=
          channel.curve.integral(channel.a, *from);
  }
  data.write({&x[first], last - first}, first, integrals, "integral");
  data.draw("Cumulative integral of " + data.y_label(), "integral", {&x[first], last - first},
            integrals);
}

}  // namespace

void run_integrate(const Options& options, const Streams& out) {
  const Data data(options, out);
  const std::optional<double> from =
      options.from ? std::optional(data.point("--from", *options.from)) : std::nullopt;
  const std::optional<double> to =
      options.to ? std::optional(data.point("--to", *options.to)) : std::nullopt;
  std::vector<double> integrals;
  for (const Data::Channel& channel : data.channels()) {
    const Progress progress("integrating");
    if (!options.cumulative)
      integrals.push_back(channel.curve.integral(from.value_or(channel.a), to.value_or(channel.b)));
    data.warn(channel, "integral",
              channel.curve.doubt_in_integral(from.value_or(channel.a), to.value_or(channel.b)));
  }
  if (options.cumulative) return write_cumulative(data, from, to);
  require_finite(column_of(integrals));
  if (integrals.size() > 1) out.result << "column,integral\n";
  for (std::size_t k = 0; k < integrals.size(); ++k) {
    if (integrals.size() > 1) out.result << csv_text(data.channels()[k].name) << ',';
    write_number(out.result, integrals[k]);
  }
  data.draw(integrals.size() > 1 ? "Integrands" : fmt::format("Integral: {:.8g}", integrals[0]),
            data.y_label(), column_of(data.samples().x), data.samples().y);
}

}  // namespace dqi::cli
