// Runs a stated problem in time, with shorter steps and halved cells until both errors are small.

#include "../adapt/Refinement.hpp"
#include "../time/thresholds.hpp"
#include "Collocation.hpp"
#include "LineEvolution.hpp"

namespace dqi::detail {
namespace {

class LineRuns {
 public:
  LineRuns(const StatedProblem<double>& problem, const std::vector<double>& times,
           const SnapshotOptions& options)
      : problem_(problem), times_(times), options_(options), step_tolerance_(options.tolerance) {}

  /// With its error in time, if that is asked for. The steps that this needs are kept for later
  /// runs.
  Snapshots on(const QuasiInterpolant<double>& qi, bool judges_time) {
    const LineEvolution line(problem_, qi, times_.front(), times_.back());
    Snapshots best = run(line, qi, judges_time);
    for (int repeat = 0; repeat < most_time_repeats && best.time_error > options_.tolerance;
         ++repeat) {
      const std::pair<double, double> kept(step_tolerance_, memory_);
      // Errors that shorter steps do not lessen were made while the solution was far below its
      // peak.
      if (repeat > 0 && memory_ == 1) {
        std::tie(step_tolerance_, memory_) =
            std::pair(aimed_time_share * options_.tolerance, eps * eps);
      } else {
        step_tolerance_ *=
            std::max(aimed_time_share * options_.tolerance / best.time_error, options_.tolerance);
      }
      step_tolerance_ = std::max(step_tolerance_, least_tolerance);
      std::optional<Snapshots> next;
      try {
        next = run(line, qi, true);
      } catch (const ConvergenceError&) {
        repeat = most_time_repeats;  // the earlier run stands, with its estimate
      }
      if (next && next->time_error < best.time_error) {
        best = std::move(*next);
      } else {
        std::tie(step_tolerance_, memory_) = kept;
      }
    }
    return best;
  }

 private:
  Snapshots run(const LineEvolution& line, const QuasiInterpolant<double>& qi,
                bool judges_time) const {
    const VectorXd sites = qi.sample([](double x) { return x; });
    Snapshots found{{sites.begin(), sites.end()}};
    const auto progress = [&](double t) {
      if (options_.progress) options_.progress(qi.grid().cells(), t);
    };
    const auto deliver = [&](double t, const double* u, const double*) {
      // The data themselves are known at the first time, however they were projected.
      if (t == times_.front() && line.initial() != line.samples()) u = line.samples().data();
      found.times.push_back(t);
      found.u.emplace_back(u, u + line.initial().size());
      return true;
    };
    RawSimulation<double> raw{times_,
                              span_of(line.initial()),
                              {},
                              step_tolerance_,
                              options_.max_step,
                              {},
                              most_line_steps,
                              {},
                              progress,
                              deliver,
                              judges_time,
                              memory_};
    try {
      simulate(line.evolution(), raw);
    } catch (const ConvergenceError& error) {
      found.error = HUGE_VAL;
      throw SnapshotsError(error.what(), std::move(found));
    }
    found.time_error = raw.error.value_or(0);
    return found;
  }

  const StatedProblem<double>& problem_;
  const std::vector<double>& times_;
  const SnapshotOptions& options_;
  double step_tolerance_;
  double memory_ = 1;
};

/// The largest difference in any unknown after the first time, over that unknown's largest value.
double relative_difference(const StatedProblem<double>& problem, const Snapshots& coarse,
                           const Snapshots& fine, const QuasiInterpolant<double>& fine_qi) {
  const NodePtr<double> resampling = fine_qi.resampling(to_eigen(span_of(coarse.sites))).node();
  const Index n = length(coarse.sites);
  VectorXd differences = VectorXd::Zero(problem.unknowns());
  VectorXd sizes = differences;
  VectorXd typical = differences;
  for (Index j = 0; j < problem.unknowns(); ++j) {
    typical[j] = problem.typical_size(j);
    for (std::size_t k = 0; k < fine.u.size(); ++k) {
      const VectorXd own = to_eigen<double>({&fine.u[k][j * fine_qi.size()], fine_qi.size()});
      sizes[j] = std::max(sizes[j], largest(own));
      if (k > 0)
        differences[j] = std::max(differences[j], largest(times(resampling, own) -
                                                          VectorXd::Map(&coarse.u[k][j * n], n)));
    }
  }
  const VectorXd floors =
      std::sqrt(least_unknown_share) * sizes.cwiseQuotient(typical).maxCoeff() * typical;
  return largest(differences.cwiseQuotient(
      sizes.cwiseMax(floors).cwiseMax(std::numeric_limits<double>::min())));
}

}  // namespace
}  // namespace dqi::detail

namespace dqi {

Snapshots simulate(const BoundaryProblem& problem, const QuasiInterpolant<double>& qi,
                   const std::vector<double>& times, const SnapshotOptions& options) {
  using namespace detail;
  if (problem.guess.size() != problem.equations.size() || !problem.integrals.empty() ||
      !problem.constants.empty())
    fail(
        "a simulation takes an equation for each unknown, their initial values as the guesses, and "
        "conditions at the ends");
  if (times.empty()) fail("a simulation needs at least its starting time");
  check_grid(problem, qi);
  const StatedProblem<double> checked =
      stated(problem, Testing::in_time, times.front() + 0.382 * (times.back() - times.front()));
  LineRuns runs(checked, times, options);

  // The error in time hardly depends on the grid, so it is judged on the first, which is cheapest.
  Snapshots coarse = runs.on(qi, true);
  const double time_error = coarse.time_error;
  double space_error = HUGE_VAL;
  int halvings = 0;
  const auto assess = [&](const Partition& mesh) -> Assessment {
    const VectorXd knots = to_eigen(span_of(mesh.halved().knots()));
    const QuasiInterpolant<double> finer(problem.periodic ? Grid<double>::periodic_from_knots(knots)
                                                          : Grid<double>::from_knots(knots),
                                         qi.degree());
    Snapshots fine = runs.on(finer, false);
    const double before =
        std::exchange(space_error, relative_difference(checked, coarse, fine, finer));
    if (++halvings <= options.refinements) coarse = std::move(fine);
    const bool is_shock =
        space_error > worthless_error && space_error > before / least_halving_gain;
    if (halvings >= options.refinements || is_shock ||
        space_error <= space_allowance * std::max(options.tolerance, time_error))
      return {};
    return {mesh.halved()};
  };
  std::vector<double> knots(qi.grid().cells() + 1);
  for (Index j = 0; j < length(knots); ++j) knots[j] = qi.grid().knot(j);
  AdaptOptions unlimited;
  unlimited.max_cells = max_index;
  refine(Mesher(problem.a, problem.b, {}, unlimited, 1), unlimited, {}, {{knots}}, assess);
  coarse.time_error = time_error;
  coarse.error = space_error + time_error;
  return coarse;
}

}  // namespace dqi
