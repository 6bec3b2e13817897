#include <cli/equation/Statement.hpp>
#include <cli/limits.hpp>
#include <cli/output/plots.hpp>
#include <cli/output/streams.hpp>
#include "commands.hpp"

namespace dqi::cli {
namespace {

void write_frames(std::ostream& out, const Frames& frames) {
  std::vector<double> t;
  std::vector<double> x;
  std::vector<double> u;
  for (std::size_t k = 0; k < frames.times.size(); ++k) {
    t.insert(t.end(), frames.sites.size(), frames.times[k]);
    x.insert(x.end(), frames.sites.begin(), frames.sites.end());
    u.insert(u.end(), frames.u[k].begin(), frames.u[k].end());
  }
  write_csv(out, "t,x,u", {column_of(t), column_of(x), column_of(u)});
}

/// A file is replaced only by a whole result, so these go beside it.
void keep_unfinished(const Frames& frames, const Options& options) {
  const bool is_file =
      !options.output.empty() && options.output != "-" && options.output.rfind("/dev/", 0) != 0;
  Output partial(is_file ? options.output + ".partial" : options.output);
  write_frames(partial.stream(), frames);
  partial.finish();
  partial.commit();
  if (is_file) note("the frames so far are in " + options.output + ".partial");
}

}  // namespace

void run_evolve(const Options& options, const Streams& out) {
  constexpr Index first_cells = 100;
  constexpr int most_refinements = 5;
  const Statement statement(options);
  const BoundaryProblem problem = statement.evolution();
  const double until = real_constant("--until", options.until, statement.vocabulary());
  if (!(until > 0)) fail("--until must be positive, not ", until);
  const Qi qi = statement.grid()
                    ? *statement.grid()
                    : Qi((options.periodic ? Grid<double>::periodic : Grid<double>::uniform)(
                             problem.a, problem.b, first_cells),
                         options.degree.value_or(7));
  FrameOptions request;
  request.tolerance = statement.tolerance(request.tolerance);
  if (options.max_step)
    request.max_step = real_constant("--max-step", *options.max_step, statement.vocabulary());
  request.refinements = statement.grid() ? 0 : most_refinements;
  limits::check((options.frames + 1) * (qi.size() << request.refinements), limits::points,
                "--frames times the sites");
  const VectorXd times = Grid<double>::uniform(0, until, options.frames).knots();
  Frames frames;
  try {
    Progress progress("evolving");
    request.progress = [&](Index cells, double t) {
      progress.show(fmt::format("t = {:.4g} of {:.4g}, on {} cells", t, until, cells));
    };
    frames = simulate(problem, qi, {times.begin(), times.end()}, request);
  } catch (const FramesError& error) {
    keep_unfinished(error.frames(), options);
    throw;
  }
  note(fmt::format(
      "error estimate: {:.2g} of the largest |u| (from halving the cells; there are {} sites)",
      frames.error, frames.sites.size()));
  if (frames.error > (statement.grid() ? worrying_error : 20 * request.tolerance))
    note("warning: the grid does not resolve the solution; give more --cells");
  write_frames(out.result, frames);
  if (!out.plot) return;
  std::vector<Series> curves;
  const Index stride = 1 + options.frames / 100;
  for (Index k = options.frames % stride; k <= options.frames; k += stride)
    curves.push_back({column_of(frames.sites), column_of(frames.u[k]), Style::line,
                      shade_of(k, options.frames + 1)});
  plot(*out.plot,
       {options.equations[0], fmt::format("x (blue at t = 0, orange at t = {:.6g})", until), "u"},
       curves);
}

}  // namespace dqi::cli
