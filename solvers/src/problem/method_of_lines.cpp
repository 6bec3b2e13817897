// The method of lines. Test functions meet all the conditions and nothing is integrated by parts,
// so whatever bounds the equation's energy bounds the discrete one.

#include <dqi/solvers/on_grid.hpp>
#include <dqi/solvers/simulate.hpp>

#include "../adapt/MeshSolver.hpp"

namespace dqi::detail {
namespace {

class LineEvolution {
 public:
  LineEvolution(const BoundaryProblem& problem, const std::vector<double>& times,
                const FrameOptions& options)
      : problem_(problem),
        rate_(problem.equations.front()),
        times_(times),
        options_(options),
        at_(problem) {
    BoundaryProblem bare{problem.a, problem.b, problem.equations};
    bare.periodic = true;
    const Anatomy anatomy(bare, Anatomy::Use::collocation);
    slots_ = anatomy.equation_slots.front();
    order_ = anatomy.orders.front();
  }

  /// Fills in the frames as far as it gets.
  void run(const QuasiInterpolant<double>& qi, Frames& frames) {
    if (qi.degree() < order_)
      fail("order ", order_, " needs a degree of at least ", order_, ", not ", qi.degree());
    const VectorXd initial = qi.sample(problem_.guess.front());
    check_finite(span_of(initial), "the initial values");
    const Forms<double> rule = qi.forms();
    const VectorXd x = to_eigen(span_of(rule.points(0)));
    const VectorXd sites = qi.sample([](double site) { return site; });
    frames = {{sites.begin(), sites.end()}};
    check_well_posed(qi, initial);

    // Terms that are linear and do not change are implicit, and the source has the others.
    RawEvolution<double> evolution{qi.mass(0), conditions(qi), qi.mass(), {}};
    std::vector<std::pair<int, NodePtr<double>>> rest;
    for (const int order : slots_) {
      if (!std::all_of(x.begin(), x.end(), [&](double point) {
            return is_finite(steady_factor(rate_, point, order));
          })) {
        rest.emplace_back(order, rule.trial({order}).node());
        continue;
      }
      const auto factor = [&, order](double point) { return steady_factor(rate_, point, order); };
      const VectorXd factors = x.unaryExpr(factor);
      const bool is_constant = (factors.array() == factors[0]).all();
      evolution.op =
          evolution.op + (is_constant ? factors[0] * qi.form(0, order) : qi.form(0, order, factor));
    }
    const NodePtr<double> test = rule.test({0}).node();
    evolution.source = [&](double t, const double* u, double* load) {
      MatrixXd derivatives(x.size(), length(rest));
      for (Index k = 0; k < derivatives.cols(); ++k) rest[k].second->apply({u, &derivatives(0, k)});
      VectorXd values(x.size());
      at_.values.setZero();
      at_.time = t;
      for (Index i = 0; i < x.size(); ++i) {
        for (Index k = 0; k < derivatives.cols(); ++k)
          at_.values[rest[k].first] = derivatives(i, k);
        values[i] = at_(rate_, x[i]);
      }
      test->apply({values.data(), load});
    };
    const auto progress = [&](double t) {
      if (options_.progress) options_.progress(qi.grid().cells(), t);
    };
    const auto deliver = [&](double t, const double* u, const double*) {
      frames.times.push_back(t);
      frames.u.emplace_back(u, u + qi.size());
      return true;
    };
    RawSimulation<double> raw{times_, span_of(initial), {}, options_.tolerance, options_.max_step,
                              {},     1'000'000,        {}, progress,           deliver};
    simulate(evolution, raw);
  }

 private:
  /// The factor on a derivative, or NaN if it depends on u or on the time.
  double steady_factor(const Formula<double>& f, double x, int order) {
    constexpr double step = 0x1p200;
    double factor = NAN;
    for (int k = 0; k < 5; ++k) {
      at_.time = times_.front() + (times_.back() - times_.front()) * k / 4.3;
      at_.scatter(k % 2 == 0 ? 0.4 : -1.7, k);
      const double near = at_(f, x);
      const double own = std::exchange(at_.values[order], 0);
      const double rest = at_(f, x);
      at_.values[order] = k % 2 == 0 ? step : -step;
      const double slope = (at_(f, x) - rest) / at_.values[order];
      if (k == 0) factor = slope;
      if (slope != factor ||
          !(std::abs(near - rest - slope * own) <= 1e-12 * (std::abs(near) + std::abs(rest))))
        return NAN;
    }
    return factor;
  }

  Conditions conditions(const QuasiInterpolant<double>& qi) {
    Conditions all;
    for (const bool left : {true, false}) {
      const double x = left ? problem_.a : problem_.b;
      for (const Formula<double>& f : left ? problem_.left : problem_.right) {
        Operator<double> row = zero(1, qi.size());
        for (int order = 0; order <= Jet::highest_order; ++order) {
          const double factor = steady_factor(f, x, order);
          if (!is_finite(factor))
            fail(
                "a condition must be finite and linear in u, with coefficients that do not change");
          if (factor != 0 && order >= order_)
            fail("a condition must be of lower order than the equation");
          if (factor != 0) row = row + factor * qi.at(x, order);
        }
        if (row.nonzeros() == 0) fail("a condition does not involve u");
        all.emplace_back(row, [f, x, at = Pointwise(problem_)](double t) mutable {
          at.time = t;
          return -at(f, x);
        });
      }
    }
    return all;
  }

  /// By the sign of the highest derivative's factor at the start.
  void check_well_posed(const QuasiInterpolant<double>& qi, const VectorXd& initial) {
    MatrixXd derivatives(qi.size(), order_ + 1);
    for (int k = 0; k <= order_; ++k) derivatives.col(k) = qi.differentiate(initial, k);
    VectorXd leading(qi.size());
    at_.time = times_.front();
    for (Index i = 0; i < qi.size(); ++i) {
      const double x = qi.sampling().site(i);
      at_.values.head(order_ + 1) = derivatives.row(i);
      leading[i] = at_.partial(rate_, x, order_, at_(rate_, x), 1e3);
      if (!is_finite(leading[i])) leading[i] = 0;
    }
    const double negligible = 1e-9 * largest(leading);
    if (order_ > 0 && order_ % 2 == 0 &&
        ((order_ == 2 ? -1 : 1) * leading).maxCoeff() > negligible) {
      fail(
          "the equation is ill-posed, as the heat equation is backward in time: the highest "
          "derivative's factor must be ",
          order_ == 2 ? "positive" : "negative");
    }
    for (const bool left : {true, false}) {
      const Index given = length(left ? problem_.left : problem_.right);
      const double factor = left ? leading[0] : leading[qi.size() - 1];
      const bool enters = (factor < 0) == (left == (order_ == 1));
      const int needed = problem_.periodic ? 0 : (order_ + (enters ? 1 : 0)) / 2;
      const bool is_free =
          !problem_.periodic && std::abs(factor) <= negligible && given <= (order_ + 1) / 2;
      if (given == needed || is_free) continue;
      fail("this equation needs ", needed, needed == 1 ? " condition" : " conditions", " at the ",
           left ? "left" : "right", " end, not ", given);
    }
  }

  const BoundaryProblem& problem_;
  const Formula<double>& rate_;
  const std::vector<double>& times_;
  const FrameOptions& options_;
  Pointwise at_;
  Slots slots_;
  int order_;
};

QuasiInterpolant<double> with_halved_cells(const QuasiInterpolant<double>& qi) {
  const Mesh<double>& mesh = qi.splines().basis().mesh();
  VectorXd knots(2 * mesh.cells() + 1);
  for (Index j = 0; j < knots.size(); ++j)
    knots[j] = (mesh.knot(j / 2) + mesh.knot((j + 1) / 2)) / 2;
  return {
      mesh.periodic() ? Grid<double>::periodic_from_knots(knots) : Grid<double>::from_knots(knots),
      qi.degree()};
}

double relative_difference(const Frames& coarse, const Frames& fine,
                           const QuasiInterpolant<double>& fine_qi) {
  const Operator<double> resampling = fine_qi.resampling(to_eigen(span_of(coarse.sites)));
  double difference = 0;
  double size =
      std::max(largest(to_eigen(span_of(fine.u.front()))), std::numeric_limits<double>::min());
  // The first frame is the data itself.
  for (std::size_t k = 1; k < fine.u.size(); ++k) {
    const VectorXd better = times(resampling.node(), to_eigen(span_of(fine.u[k])));
    difference = std::max(difference, largest(better - to_eigen(span_of(coarse.u[k]))));
    size = std::max(size, largest(better));
  }
  return difference / size;
}

}  // namespace
}  // namespace dqi::detail

namespace dqi {

Frames simulate(const BoundaryProblem& problem, const QuasiInterpolant<double>& qi,
                const std::vector<double>& times, const FrameOptions& options) {
  using namespace detail;
  if (problem.equations.size() != 1 || problem.guess.size() != 1 || !problem.integrals.empty() ||
      !problem.constants.empty()) {
    fail(
        "a simulation takes one equation, its initial values as the guess, and conditions at the "
        "ends");
  }
  if (times.empty()) fail("a simulation needs at least its starting time");
  check_grid(problem, qi);
  LineEvolution evolution(problem, times, options);
  const auto run = [&](const QuasiInterpolant<double>& grid) {
    Frames frames;
    try {
      evolution.run(grid, frames);
    } catch (const ConvergenceError& error) {
      frames.error = HUGE_VAL;
      throw FramesError(error.what(), std::move(frames));
    }
    return frames;
  };
  QuasiInterpolant<double> grid = qi;
  Frames coarse = run(grid);
  for (int halvings = 1;; ++halvings) {
    grid = with_halved_cells(grid);
    Frames fine = run(grid);
    const double before = halvings > 1 ? coarse.error : HUGE_VAL;
    fine.error = coarse.error = relative_difference(coarse, fine, grid);
    if (options.refinements < 1) return coarse;
    // The two runs' errors in time are part of their difference.
    if (fine.error <= 4 * options.tolerance || halvings == options.refinements) return fine;
    if (fine.error > 0.1 && fine.error > before / 1.2)
      return fine;  // a shock, which no grid resolves
    coarse = std::move(fine);
  }
}

}  // namespace dqi
