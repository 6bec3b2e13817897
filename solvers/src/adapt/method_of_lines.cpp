// Runs a stated problem in time, with shorter steps and halved cells until both errors are small.

#include "../linear/Inverse.hpp"
#include "../problem/line_evolution.hpp"
#include "../system/thresholds.hpp"
#include "../time/thresholds.hpp"
#include "Partition.hpp"

#include <dqi/solvers/on_grid.hpp>
#include <dqi/solvers/simulate.hpp>

namespace dqi::detail {
namespace {

std::vector<double> with_knots_of(const QuasiInterpolant<double>& qi, std::vector<double> knots) {
  for (Index j = 0; j <= qi.sampling().mesh().cells(); ++j)
    knots.push_back(qi.sampling().mesh().knot(j));
  sort_once(knots);
  return knots;
}

class LineRuns {
 public:
  LineRuns(const StatedProblem& problem, const std::vector<double>& times,
           const SnapshotOptions& options, const std::vector<int>& constrained)
      : problem_(problem), times_(times), options_(options), constrained_(constrained) {
    Features features;
    for (const auto& f : problem.guess) find_features(f, problem.a, problem.b, features);
    projects_ = !features.jumps.empty() || !features.spikes.empty();
    for (const double fraction : {0.0, 0.382, 0.764})
      features =
          problem.features(features, times.front() + fraction * (times.back() - times.front()));
    cuts_ = features.spikes.empty() ? features.jumps
                                    : Mesher(problem.a, problem.b, features, {}, 1).first().knots();
  }

  /// A run on one grid. If `judges_time`, it is repeated with shorter steps until its error in time
  /// is small, and later runs keep those steps.
  Snapshots on(const QuasiInterpolant<double>& qi, bool judges_time) {
    const Discretisation::Ptr rule = on_samples(qi, with_knots_of(qi, cuts_));
    const RawEvolution<double> evolution =
        line_evolution(problem_, qi, *rule, constrained_, times_.front(), times_.back());
    const Index n = qi.size();
    VectorXd samples = fresh<double>(problem_.unknowns() * n);
    for (Index k = 0; k < problem_.unknowns(); ++k)
      std::copy_n(rule->fit(problem_.guess[k]).data(), n, &samples[k * n]);
    const VectorXd initial = projects_ ? projection(evolution, qi, *rule) : samples;
    const auto run = [&](const Steps& steps) {
      Snapshots found{std::vector<double>(n)};
      for (Index i = 0; i < n; ++i) found.sites[i] = qi.sampling().site(i);
      RawSimulation<double> raw{};
      raw.times = times_;
      raw.initial = span_of(initial);
      raw.tolerance = steps.tolerance;
      raw.memory = steps.memory;
      raw.max_step = options_.max_step;
      raw.max_steps = most_line_steps;
      raw.estimates_error = judges_time;
      if (options_.progress)
        raw.progress = [&](double t) { options_.progress(qi.grid().cells(), t); };
      raw.deliver = [&](double t, const double* u, const double*) {
        found.times.push_back(t);
        found.u.emplace_back(u, u + samples.size());
        // The data themselves are known at the first time, however they were projected.
        for (int k = 0; k < problem_.unknowns() && t == times_.front() && projects_; ++k) {
          if (std::count(constrained_.begin(), constrained_.end(), k) == 0)
            std::copy_n(&samples[k * n], n, &found.u.back()[k * n]);
        }
        return true;
      };
      try {
        simulate(evolution, raw);
      } catch (const ConvergenceError& error) {
        found.error = HUGE_VAL;
        throw SnapshotsError(error.what(), std::move(found));
      }
      found.time_error = raw.error.value_or(0);
      return found;
    };

    const double aim = aimed_time_share * options_.tolerance;
    Snapshots best = run(steps_);
    for (int repeat = 0; repeat < most_time_repeats && best.time_error > options_.tolerance;
         ++repeat) {
      Steps shorter{steps_.tolerance * std::max(aim / best.time_error, options_.tolerance),
                    steps_.memory};
      // Errors that shorter steps do not lessen were made while the solution was far below its
      // peak.
      if (repeat > 0 && steps_.memory == 1) shorter = {aim, eps * eps};
      shorter.tolerance = std::max(shorter.tolerance, least_tolerance);
      try {
        Snapshots next = run(shorter);
        if (next.time_error < best.time_error)
          std::tie(best, steps_) = std::pair(std::move(next), shorter);
      } catch (const ConvergenceError&) {
        break;  // the earlier run stands, with its estimate
      }
    }
    return best;
  }

 private:
  /// The steps' tolerance, and the part of its peak at which a field that decays is still counted.
  struct Steps {
    double tolerance;
    double memory;
  };

  /// The function that meets the conditions and has the same integrals as the initial data.
  VectorXd projection(const RawEvolution<double>& evolution, const QuasiInterpolant<double>& qi,
                      const Discretisation& rule) const {
    VectorXd loads = fresh<double>(evolution.op.rows());
    for (Index k = 0; k < problem_.unknowns(); ++k) {
      const auto value = [&](Index i) { return problem_.guess[k](rule.points[i]); };
      std::copy_n(rule.test(tabulated(length(rule.points), value)).data(), rule.size(),
                  &loads[k * rule.size()]);
    }
    const auto system = System<double>::steady(
        {Node<double>::kronecker(identity_node<double>(problem_.unknowns()), qi.mass().node()),
         evolution.mass->signature()},
        evolution.conditions);
    loads = system->tested(loads);
    system->place(times_.front(), loads);
    return Inverse<double>(system, 0, 1, {}).solve(loads);
  }

  const StatedProblem& problem_;
  const std::vector<double>& times_;
  const SnapshotOptions& options_;
  const std::vector<int>& constrained_;
  Steps steps_{options_.tolerance, 1};
  /// Whether the initial data have a feature that the sites could miss.
  bool projects_;
  /// Integrals are taken on cells that also end here, at each jump of the data and around each of
  /// their peaks, so that nothing falls between the Gauss points.
  std::vector<double> cuts_;
};

/// The largest difference in any unknown after the first time, over that unknown's largest value.
double relative_difference(const StatedProblem& problem, const Snapshots& coarse,
                           const Snapshots& fine, const QuasiInterpolant<double>& fine_qi) {
  const NodePtr<double> resampling = fine_qi.resampling(copy_of(span_of(coarse.sites))).node();
  const Index n = length(coarse.sites);
  VectorXd differences = constant<double>(problem.unknowns(), 0);
  VectorXd sizes = differences;
  for (Index j = 0; j < problem.unknowns(); ++j) {
    for (std::size_t k = 0; k < fine.u.size(); ++k) {
      const VectorXd own = copy_of<double>({&fine.u[k][j * fine_qi.size()], fine_qi.size()});
      VectorXd difference = copy_of<double>({&coarse.u[k][j * n], n});
      add_times(resampling, own, -1, difference);
      sizes[j] = std::max(sizes[j], largest(own));
      if (k > 0) differences[j] = std::max(differences[j], largest(difference));
    }
  }
  return largest(divided(differences, problem.with_floors(sizes, std::sqrt(least_unknown_share))));
}

}  // namespace
}  // namespace dqi::detail

dqi::Snapshots dqi::simulate(const BoundaryProblem& problem, const QuasiInterpolant<double>& qi,
                             const std::vector<double>& times, const SnapshotOptions& options) {
  using namespace detail;
  if (problem.guess.size() != problem.equations.size() || !problem.integrals.empty() ||
      !problem.constants.empty())
    fail(
        "a simulation takes an equation for each unknown, their initial values as the guesses, and "
        "conditions at the ends");
  if (times.empty()) fail("a simulation needs at least its starting time");
  const StatedProblem checked(problem, Testing::in_time,
                              times.front() + 0.382 * (times.back() - times.front()));
  checked.check_grid(qi, checked.highest_order());
  LineRuns runs(checked, times, options, problem.constrained);

  // The error in time hardly depends on the grid, so it is judged on the first, which is cheapest.
  Snapshots coarse = runs.on(qi, true);
  const double time_error = coarse.time_error;
  double space_error = HUGE_VAL;
  Partition mesh{{with_knots_of(qi, {})}};
  for (int halvings = 1;; ++halvings) {
    mesh = mesh.halved();
    const VectorXd knots = copy_of(span_of(mesh.knots()));
    const QuasiInterpolant<double> finer(problem.periodic ? Grid<double>::periodic_from_knots(knots)
                                                          : Grid<double>::from_knots(knots),
                                         qi.degree());
    Snapshots fine = runs.on(finer, false);
    const double before =
        std::exchange(space_error, relative_difference(checked, coarse, fine, finer));
    if (halvings <= options.refinements) coarse = std::move(fine);
    const bool is_shock =
        space_error > worthless_error && space_error > before / least_halving_gain;
    if (halvings >= options.refinements || is_shock ||
        space_error <= space_allowance * std::max(options.tolerance, time_error))
      break;
  }
  coarse.time_error = time_error;
  // Two runs that differ only by rounding can agree far better than either is right.
  coarse.error = std::max(space_error + time_error, product_rounding);
  return coarse;
}
