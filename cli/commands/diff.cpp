#include "Data.hpp"

namespace dqi::cli {

void run_diff(const Options& options, const Streams& out) {
  const Data data(options, out);
  const int order = options.order.value_or(1);
  Columns derivatives;
  for (const Data::Channel& channel : data.channels()) {
    const Progress progress("differentiating");
    derivatives.push_back(data.by_rows(channel, channel.curve.derivative(order)));
    data.warn(channel, "derivative", channel.curve.doubt_in_derivative(order));
  }
  const double* x = data.samples().x.data();
  data.write(x, 0, derivatives, "derivative");
  data.draw(message("Derivative", order == 1 ? "" : message(" ", order), " of ", data.y_label()),
            "derivative", x, derivatives);
}

}  // namespace dqi::cli
