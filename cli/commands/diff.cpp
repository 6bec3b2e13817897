#include "Data.hpp"
#include "commands.hpp"

namespace dqi::cli {

void run_diff(const Options& options, const Streams& out) {
  const Data data = load(options);
  const int order = options.order.value_or(1);
  const VectorXd derivative = while_showing(
      "differentiating", [&] { return data.qi.differentiate(view(data.samples.y), order); });
  report_at_sites(out, data, derivative, "derivative",
                  order == 1 ? "Derivative" : fmt::format("Derivative {}", order));
}

}  // namespace dqi::cli
