#include "Data.hpp"

namespace dqi::cli {

void run_zeros(const Options& options, const Streams& out) {
  constexpr Index most_notes = 10;
  const double level = real_constant("--level", options.level);
  const Data data(options, out);
  const Scale& scale = data.samples().scale;
  const bool several = data.channels().size() > 1;
  std::string rows = several ? "x,column\n" : "x\n";
  Points found;
  Index stretches = 0;
  for (const Data::Channel& channel : data.channels()) {
    const Progress progress("searching");
    const auto list = [&](double point) {
      found.emplace_back(point, level);
      rows += scale.text(point) + (several ? "," + csv_text(channel.name) : "") + "\n";
    };
    for (const Zero<double>& zero : channel.curve.zeros(level)) {
      list(zero.x);
      if (!zero.is_stretch()) continue;
      list(zero.x_end);
      if (++stretches > most_notes) continue;
      note("the spline equals ", level, " throughout the interval [", scale.text(zero.x), ", ",
           scale.text(zero.x_end), "]; both ends are listed");
    }
    data.warn(channel, "values", channel.curve.doubt_in_zeros(level));
  }
  if (stretches > most_notes) note("and so in ", stretches - most_notes, " more intervals");
  out.result << rows;
  data.draw(message("Where ", data.y_label(), " equals ", level), data.y_label(),
            data.samples().x.data(), data.samples().y, Style::line, {{found, Style::rings}});
}

}  // namespace dqi::cli
