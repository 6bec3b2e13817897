#include "problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(stated_on_a_grid)

VectorXd vector_of(const std::vector<double>& values) {
  return VectorXd::Map(values.data(), detail::length(values));
}

double value_is_zero(double /*x*/, const Jet& u) {
  return u();
}

BOOST_AUTO_TEST_CASE(collocation_converges_and_knows_its_error) {
  const BoundaryProblem problem{
      0,
      1,
      {[](double, const Jet& u) { return u(2) + 8 / std::pow(std::cosh(1), 2) * std::exp(u()); }},
      {value_is_zero},
      {value_is_zero}};
  const double order = measured_order(64, [&](Index cells) {
    const Qi qi = uniform(cells, 4);
    const CollocatedSolution found = collocate(problem, qi);
    const double error = distance(vector_of(found.u[0]), qi.sample([](double x) {
      return 2 * std::log(std::cosh(1) / std::cosh(2 * x - 1));
    }));
    BOOST_TEST(std::abs(found.error / error - 1) < 0.1);
    return error;
  });
  BOOST_TEST(order > 3.7);
  CHECK_REFUSED(collocate(problem, uniform(16, 4, 0, 2)), "must span");
}

BOOST_AUTO_TEST_CASE(collocated_eigenvalues_know_their_errors) {
  const EigenProblem problem{
      0, 1, {[](double, const Jet& u) { return -u(2); }}, {value_is_zero}, {value_is_zero}};
  const CollocatedSpectrum found = collocate(problem, uniform(32, 3), 3);
  for (int k = 0; k < 3; ++k) {
    const double error = std::abs(found.values[k] - std::pow((k + 1) * pi, 2));
    BOOST_TEST((error < 0.01 * found.sizes[k] && std::abs(found.errors[k] / error - 1) < 0.01));
  }
}

BOOST_AUTO_TEST_CASE(a_simulation_is_refined_until_it_is_as_good_as_said) {
  // Cole and Hopf's solution of Burgers' equation.
  const auto exact = [](double x, double t) {
    const double decay = std::exp(-0.1 * pi * pi * t);
    return 0.2 * pi * decay * std::sin(pi * x) / (1.2 + decay * std::cos(pi * x));
  };
  BoundaryProblem problem{0,
                          1,
                          {[](double, const Jet& u) { return 0.1 * u(2) - u() * u(1); }},
                          {value_is_zero},
                          {value_is_zero}};
  problem.guess = {[&](double x) { return exact(x, 0); }};
  for (const int refinements : {0, 5}) {
    const Snapshots run = simulate(problem, uniform(10, 5), {0, 0.1, 0.5}, {1e-7, {}, refinements});
    double error = 0;
    for (const int k : {1, 2})
      error = std::max(error,
                       distance(vector_of(run.u[k]), vector_of(run.sites).unaryExpr([&](double x) {
                         return exact(x, run.times[k]);
                       })));
    error /= largest(vector_of(run.u[0]));
    BOOST_TEST(error <= 3 * run.error);
    BOOST_TEST((refinements == 0 ? error > 1e-5 && run.error < 3 * error : error < 3e-7),
               error << " is estimated as " << run.error);
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
