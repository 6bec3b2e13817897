#include <cli/equation/Statement.hpp>

namespace dqi::cli {
namespace {

void write_frames(std::ostream& out, const Snapshots& frames, std::vector<std::string> names) {
  const Index sites = length(frames.sites);
  names.insert(names.begin(), {"t", "x"});
  write_csv(out, names, length(frames.times) * sites, [&](Index row, std::size_t k) {
    if (k < 2) return k == 0 ? frames.times[row / sites] : frames.sites[row % sites];
    return frames.u[row / sites][(k - 2) * sites + row % sites];
  });
}

/// A file is replaced only by a whole result, so the frames of a failed run go beside it.
void keep_unfinished(const Snapshots& frames, const std::vector<std::string>& names,
                     const Options& options) {
  const bool is_file =
      !options.output.empty() && options.output != "-" && !starts_with(options.output, "/dev/");
  Output partial(is_file ? options.output + ".partial" : options.output);
  write_frames(partial.stream(), frames, names);
  partial.finish();
  partial.commit();
  if (is_file) note("the frames so far are in ", options.output, ".partial");
}

}  // namespace

void run_evolve(const Options& options, const Streams& out) {
  constexpr Index first_cells = 100;
  constexpr int most_refinements = 5;
  const Statement statement(options);
  const BoundaryProblem problem = statement.evolution();
  const std::vector<std::string>& names = statement.vocabulary().unknowns;
  const double until = real_constant("--until", options.until, statement.vocabulary());
  if (!(until > 0)) fail("--until must be positive, not ", until);
  const Qi qi = statement.grid() ? *statement.grid()
                                 : statement.uniform(first_cells, options.degree.value_or(7));
  SnapshotOptions request;
  request.tolerance = statement.tolerance(request.tolerance);
  if (options.max_step)
    request.max_step = real_constant("--max-step", *options.max_step, statement.vocabulary());
  request.refinements = statement.grid() ? 0 : most_refinements;
  limits::check((options.frames + 1) * length(names) * (qi.size() << request.refinements),
                limits::points, "--frames times the sites");
  Snapshots frames;
  try {
    Progress progress("evolving");
    request.progress = [&](Index cells, double t) {
      progress.show(fmt::format("t = {:.4g} of {:.4g}, on {} cells", t, until, cells));
    };
    frames = simulate(problem, qi, listed(Grid<double>::uniform(0, until, options.frames).knots()),
                      request);
  } catch (const SnapshotsError& error) {
    keep_unfinished(error.frames(), names, options);
    throw;
  }
  note("error estimate: ", rounded(frames.error, 2),
       " of the largest |u| (from halving the cells and the steps; there are ", frames.sites.size(),
       " sites)");
  // An estimate this many times the tolerance is more than the caution of its parts explains.
  const double missed = 20 * request.tolerance;
  if (frames.error - frames.time_error >
      (statement.grid() ? worrying_error : std::max(missed, 5 * frames.time_error)))
    note("warning: the grid does not resolve the solution; give more --cells");
  if (!(frames.time_error <= 3 * request.tolerance))
    note(
        "warning: shorter steps do not bring the error in time down to the tolerance, so the "
        "solution is very sensitive");
  write_frames(out.result, frames, names);
  if (!out.plot) return;
  std::vector<Series> curves;
  const Index stride = 1 + options.frames / 100;
  for (Index k = options.frames % stride; k <= options.frames; k += stride)
    curves.push_back({points_of(frames.sites.data(), frames.u[k].data(), length(frames.sites)),
                      Style::line, shade_of(k, options.frames + 1)});
  const std::string x_label = message("x (blue at t = 0, orange at t = ", rounded(until, 6), ")");
  plot(*out.plot, {options.equations[0], x_label, names[0]}, curves);
}

}  // namespace dqi::cli
