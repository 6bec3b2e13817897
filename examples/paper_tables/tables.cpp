#include "tables.hpp"

#include <dqi/multiprecision.hpp>

#include <boost/math/special_functions/legendre.hpp>

namespace paper {
namespace {

using Real = boost::multiprecision::cpp_bin_float_50;
using Values = dqi::Vector<Real>;
using Qi = dqi::QuasiInterpolant<Real>;

dqi::Grid<Real> grid(int cells) {
  return dqi::Grid<Real>::uniform(-1, 1, cells);
}

Real runge(const Real& x) {
  return 1 / (1 + 16 * x * x);
}

Real damped_wave(const Real& x, const Real& k) {
  return exp(-x) * sin(k * x);
}

}  // namespace

Table norms() {
  Table table{"Norms of the quasi-interpolants", {"degree", "norm", "at x / h", "row sums"}, {}};
  for (int degree = 2; degree <= 7; ++degree) {
    const dqi::Norm<Real> norm =
        dqi::infinity_norm(Qi(dqi::Grid<Real>::uniform(0, 40, 40), degree));
    table.rows.push_back(
        {double(degree), double(norm.value), double(norm.location), double(norm.row_sum_bound)});
  }
  return table;
}

Table quadrature_errors(int function) {
  const Real k = 5 * acos(Real(-1));
  const auto f = [&](const Real& x) { return function == 1 ? runge(x) : damped_wave(x, k); };
  const Real integral =
      function == 1 ? Real(atan(Real(4)) / 2) : Real(-2 * k * sinh(Real(1)) / (1 + k * k));
  Table table{
      std::string("Quadrature errors, exact minus computed, for ") +
          (function == 1 ? "1 / (1 + 16 x^2)" : "exp(-x) sin(5 pi x)"),
      {"n", "Simpson", "degree 2", "degree 3", "degree 4", "Boole", "degree 5", "extrapolated"},
      {}};
  for (int n = 128; n <= 1024; n *= 2) {
    const auto error = [&](const dqi::Operator<Real>& rule, const Values& y) {
      return double(integral - (rule * y)[0]);
    };
    const auto rule = [&](int degree) { return Qi(grid(n), degree).quadrature(); };
    const Values at_knots = Qi(grid(n), 1).sample(f);
    const Values at_midpoints = Qi(grid(n), 2).sample(f);
    const dqi::ExtrapolatedQuadrature<Real> extrapolated(grid(n));
    table.rows.push_back({double(n), error(dqi::simpson(grid(n)), at_knots),
                          error(rule(2), at_midpoints), error(rule(3), at_knots),
                          error(rule(4), at_midpoints), error(dqi::boole(grid(n)), at_knots),
                          error(rule(5), at_knots),
                          error(extrapolated.rule(), extrapolated.points().unaryExpr(f))});
  }
  return table;
}

Table differentiation_errors(int degree) {
  Table table{"Largest errors of the derivative, degree " + std::to_string(degree) +
                  ", for f1 = 1 / (1 + 16 x^2) and f2 = exp(-x) sin(5 x)",
              {"n", "f1", "f1, centred", "f2", "f2, centred"},
              {}};
  for (int n = 64; n <= 1024; n *= 2) {
    const Qi qi(grid(n), degree);
    std::vector<double> row{double(n)};
    const auto add_errors = [&](const Values& y, const Values& slope) {
      for (const dqi::Operator<Real>& D : {qi.differentiation(), dqi::centred_differences(qi)}) {
        row.push_back(double((D * y - slope).cwiseAbs().maxCoeff()));
      }
    };
    add_errors(qi.sample(runge),
               qi.sample([](const Real& x) { return -32 * x * runge(x) * runge(x); }));
    add_errors(
        qi.sample([](const Real& x) { return damped_wave(x, 5); }),
        qi.sample([](const Real& x) { return 5 * exp(-x) * cos(5 * x) - damped_wave(x, 5); }));
    table.rows.push_back(row);
  }
  return table;
}

Table zero_errors() {
  Table table{"Errors of the positive zeros of the Legendre polynomial P8, degree 2",
              {"n", "zero 1", "zero 2", "zero 3", "zero 4"},
              {}};
  const std::vector<Real> exact = boost::math::legendre_p_zeros<Real>(8);
  for (int n = 16; n <= 64; n *= 2) {
    const Qi qi(grid(n), 2);
    const auto found = dqi::zeros(
        qi.spline(qi.sample([](const Real& x) { return boost::math::legendre_p(8, x); })));
    std::vector<double> row{double(n)};
    for (std::size_t k = 0; k < 4; ++k) row.push_back(double(exact[k] - found.at(4 + k).x));
    table.rows.push_back(row);
  }
  return table;
}

}  // namespace paper
