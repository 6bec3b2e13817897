#include "Contest.hpp"
#include "peers.hpp"

#include <chrono>

namespace dqi::bench {
namespace {

constexpr double wanted_error = 1e-6;

/// A run with the loosest of a list of tolerances that reaches the wanted error.
Entry loosest(const std::function<VectorXd(double)>& run, const VectorXd& exact) {
  for (int k = 8; k < 28; ++k) {
    const double tolerance = std::pow(10, -0.5 * k);
    const auto judge = [exact](const VectorXd& u) {
      return VectorXd::Constant(1, (u - exact).cwiseAbs().maxCoeff() <= wanted_error ? 1 : NAN);
    };
    if (judge(run(tolerance))[0] == 1)
      return making([run, tolerance] { return run(tolerance); }, judge);
  }
  throw Error("no tolerance is tight enough");
}

Entry fastest(const std::vector<Entry>& entries) {
  const auto seconds = [](const Entry& entry) {
    const auto start = std::chrono::steady_clock::now();
    entry.run();
    return std::chrono::steady_clock::now() - start;
  };
  return *std::min_element(entries.begin(), entries.end(),
                           [&](const Entry& a, const Entry& b) { return seconds(a) < seconds(b); });
}

struct Flow {
  Evolution problem;
  VectorXd start;
  double until;

  VectorXd simulated(double tolerance) const {
    return simulate(problem, start, {0, until}, {tolerance, until}).states.back();
  }
};

Flow allen_cahn(Index n) {
  const Qi qi = uniform(n);
  return {{1e-4 * qi.differentiation(2), dirichlet(qi, [](double x) { return 2 * x - 1; }),
           [](double, const VectorXd& u) -> VectorXd { return u.array() - u.array().cube(); }},
          qi.sample([](double x) {
            return 0.53 * (2 * x - 1) + 0.47 * std::sin(-1.5 * M_PI * (2 * x - 1));
          }),
          10};
}

Flow burgers(Index n) {
  const Qi qi(Grid<double>::uniform(-1, 1, n), 3);
  return {{0.01 / M_PI * qi.differentiation(2), dirichlet(qi, 0.0),
           [d = qi.differentiation()](double, const VectorXd& u) -> VectorXd {
             return d * u.cwiseAbs2() / -2;
           }},
          qi.sample([](double x) { return -std::sin(M_PI * x); }),
          1};
}

Flow gray_scott(Index n) {
  const Qi side(Grid<double>::periodic(0, 1, std::lround(std::sqrt(n))), 5);
  const TensorGrid box(side, side);
  const VectorXd seed = box.sample([](double x, double y) {
    return std::exp(-150 * std::pow(x - 0.5, 2) - 300 * std::pow(y - 0.5, 2));
  });
  return {{block({{2e-5 * box.laplacian() - 0.04 * identity(n), zero(n, n)},
                  {zero(n, n), 1e-5 * box.laplacian() - 0.1 * identity(n)}}),
           {},
           [n](double, const VectorXd& w) {
             const Eigen::ArrayXd reaction = w.head(n).array() * w.tail(n).array().square();
             return (VectorXd(2 * n) << 0.04 - reaction, reaction).finished();
           }},
          (VectorXd(2 * n) << 1 - seed.array() / 2, seed / 2).finished(),
          200};
}

Contest flow_contest(const char* name, Flow (*make)(Index), Index size,
                     std::optional<int> half_band, double target) {
  const auto exact = std::make_shared<VectorXd>();
  return {
      name,
      size,
      half_band ? "CVODE, band solver" : "CVODE with GMRES, or evolve",
      target,
      [=](Index n) {
        const Flow flow = make(n);
        *exact = flow.simulated(1e-9);
        return loosest([flow](double tolerance) { return flow.simulated(tolerance); }, *exact);
      },
      [=](Index n) {
        const Flow flow = make(n);
        Entry cvode = loosest(
            [=](double tolerance) {
              return by_cvode(flow.problem, flow.start, flow.until, tolerance, half_band);
            },
            *exact);
        if (half_band) return cvode;
        return fastest(
            {cvode,
             loosest(
                 [flow](double tolerance) {
                   return evolve(flow.problem, flow.start, 0, flow.until, {tolerance, tolerance});
                 },
                 *exact)});
      },
      0,
      false};
}

/// 100 wavelengths on a ring of so many, by simulate() if there is a mass and else by evolve(), as
/// a hand-written stencil would go. Each scheme gets the fewest points at which its phase error is
/// half the wanted error.
Entry carried_wave(Index waves, const std::function<Evolution(const Grid<double>&)>& scheme,
                   int degree) {
  const auto ring = [waves](Index cells) {
    return Grid<double>::periodic(0, static_cast<double>(waves), cells);
  };
  Index cells = 5 * waves / 2;
  for (;; cells += waves / 8) {
    const Evolution problem = scheme(ring(cells));
    const double angle = 2 * M_PI * static_cast<double>(waves) / static_cast<double>(cells);
    const std::complex<double> rate =
        symbol(problem.op, angle) / (problem.mass ? symbol(*problem.mass, angle) : 1);
    if (100 * std::abs(rate.imag() + 2 * M_PI) < wanted_error / 2) break;
  }
  const VectorXd wave =
      Qi(ring(cells), degree).sample([](double x) { return std::sin(2 * M_PI * x); });
  return loosest(
      [wave, problem = scheme(ring(cells))](double tolerance) {
        return problem.mass ? simulate(problem, wave, {0, 100}, {tolerance}).states.back()
                            : evolve(problem, wave, 0, 100, {tolerance, tolerance});
      },
      wave);
}

Contest wave_contest() {
  return {"carry a wave 100 wavelengths",
          32,
          "centred differences, best width",
          1,
          [](Index waves) {
            std::vector<Entry> entries;
            for (const int degree : {5, 7, 9}) {
              entries.push_back(carried_wave(
                  waves,
                  [degree](const Grid<double>& grid) {
                    const Qi qi(grid, degree);
                    return Evolution{-qi.advection(), {}, {}, qi.mass()};
                  },
                  degree));
            }
            return fastest(entries);
          },
          [](Index waves) {
            std::vector<Entry> entries;
            for (const int width : {11, 13}) {
              entries.push_back(carried_wave(
                  waves,
                  [width](const Grid<double>& grid) {
                    return Evolution{-centred_differences(Qi(grid, 1), width)};
                  },
                  1));
            }
            return fastest(entries);
          },
          0,
          false};
}

Contest compact_derivative(int axis) {
  const auto applying = [axis](bool compact) {
    return [=](Index n) {
      const Qi side = uniform(std::lround(std::sqrt(n)), 3);
      const TensorGrid box(side, side);
      const auto result = std::make_shared<VectorXd>(box.size());
      return Entry{
          [result, u = box.sample([](double x, double y) { return std::sin(x + 2 * y); }),
           op = box.along(axis, compact ? inverse(side.mass()) * side.advection()
                                        : side.differentiation())] { op.apply(u, *result); },
          [result] { return *result; }};
    };
  };
  return {detail::text("compact derivative, axis ", axis),
          262'144,
          "the collocated one",
          1.0 / 6,
          applying(true),
          applying(false),
          1e-7,
          false};
}

}  // namespace

std::vector<Contest> stepping_contests() {
  return {compact_derivative(0),
          compact_derivative(1),
          wave_contest(),
          flow_contest("Allen-Cahn, to an error of 1e-6", allen_cahn, 10'000, 3, 1.5),
          flow_contest("Burgers, to an error of 1e-6", burgers, 10'000, 3, 1.5),
          flow_contest("Gray-Scott, to an error of 1e-6", gray_scott, 65'536, {}, 5)};
}

}  // namespace dqi::bench
