#include "solvers/problems.hpp"

#include <fstream>
#include <sstream>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(weak_problems)

double skewed_wave(double x) {
  return std::exp(x) * std::sin(5 * x + 1);
}

/// Of -u'' = f with that solution.
double wave_error(const Qi& qi) {
  const auto f = [](double x) {
    return 24 * skewed_wave(x) - 10 * std::exp(x) * std::cos(5 * x + 1);
  };
  return distance(solve(qi.stiffness(), qi.load(f), dirichlet(qi, skewed_wave)),
                  qi.sample(skewed_wave));
}

template <class Domain>
double relative_error(const Domain& grid, const Op& op, const Conditions& conditions, Index k,
                      double exact) {
  return std::abs(eigenpairs(op, grid.mass(), conditions).values[k] / exact - 1.0);
}

/// To the two digits of a reference figure.
bool matches(double error, double reference) {
  BOOST_TEST_INFO(error << " should be " << reference);
  return std::abs(error / reference - 1) < 0.05;
}

BOOST_AUTO_TEST_CASE(errors_are_the_reference_figures) {
  for (const auto& [degree, error] : {std::pair(2, 1.4e-6), {3, 2.9e-7}, {4, 1.1e-9}, {5, 2.2e-10}})
    BOOST_TEST(matches(wave_error(uniform(128, degree)), error));
  const auto fourth = [](const Qi& qi) {
    return relative_error(qi, qi.stiffness(), ends(qi), 3, 16 * pi * pi);
  };
  BOOST_TEST(matches(fourth(uniform(64, 3)), 2.8e-9));
  BOOST_TEST(fourth(uniform(64, 5)) < 1e-12);
  for (const auto& [degree, error] : {std::pair(3, 6.7e-7), {5, 2.9e-10}}) {
    const Qi qi = uniform(32, degree);
    BOOST_TEST(matches(
        relative_error(qi, qi.form(2, 2), clamped(qi), 0, std::pow(4.730040744862704, 4)), error));
  }
  const TensorGrid box(uniform(32, 5), uniform(32, 5));
  const Op plate =
      box.form({2, 0}, {2, 0}) + 2 * box.form({1, 1}, {1, 1}) + box.form({0, 2}, {0, 2});
  BOOST_TEST(matches(relative_error(box, plate, clamped(box), 0, 1294.9339796), 1.5e-7));
  for (const auto& [degree, radius] :
       {std::pair(2, 10.0), {3, 9.9}, {4, 10.4}, {5, 9.8}, {6, 13.2}, {7, 12.6}}) {
    const Qi qi = uniform(64, degree, 0, 64);
    BOOST_TEST(std::abs(stability(-qi.stiffness(), ends(qi), qi.mass()).spectral_radius - radius) <
               0.1);
  }
}

BOOST_AUTO_TEST_CASE(a_jump_in_the_coefficient_keeps_the_solution_in_bounds) {
  const auto k = [](double x) { return x < 0.5 ? 1.0 : 10.0; };
  const auto exact = [](double x) { return std::min(20 * x, 9 + 2 * x) / 11; };
  for (const auto& [cells, bound] : {std::pair(64, 7.5e-3), {256, 2.5e-3}}) {
    const Qi qi = uniform(cells, 3);
    const VectorXd u = solve(qi.stiffness(k), qi.load(0), dirichlet(qi, exact));
    BOOST_TEST(distance(u, qi.sample(exact)) < bound);
    BOOST_TEST((u.minCoeff() >= 0 && u.maxCoeff() <= 1));
  }
}

BOOST_AUTO_TEST_CASE(the_order_is_the_degree_plus_one) {
  const auto exact = [](double x, double y) { return std::exp(x) * std::sin(5 * y + 1); };
  for (int degree = 2; degree <= 7; ++degree) {
    const double on_line =
        measured_order(48, [&](Index n) { return wave_error(uniform(n, degree)); });
    const double on_box = measured_order(32, [&](Index n) {
      const TensorGrid box(uniform(n, degree), uniform(n, degree));
      const VectorXd f = box.load([&](double x, double y) { return 24 * exact(x, y); });
      return distance(solve(box.stiffness(), f, dirichlet(box, exact)), box.sample(exact));
    });
    BOOST_TEST(on_line > degree + 0.7, "degree " << degree << ": " << on_line);
    BOOST_TEST(on_box > degree + 0.7, "degree " << degree << ": " << on_box);
  }
}

BOOST_AUTO_TEST_CASE(the_wave_operator_has_real_negative_eigenvalues) {
  Random random(5);
  for (int degree = 1; degree <= 12; ++degree) {
    for (const Qi& qi : {uniform(30, degree), rough(random, 30, degree)}) {
      // As a product, so that the solver cannot use the symmetry.
      const Op wave(Sparse((-dense(inverse(qi.mass(), ends(qi)) * qi.stiffness()))
                               .block(1, 1, qi.size() - 2, qi.size() - 2)
                               .sparseView()));
      const Eigen::VectorXcd values = eigenpairs(wave, {}, {std::nullopt}).values;
      BOOST_TEST(values.real().maxCoeff() < -9.8);
      BOOST_TEST(largest(values.imag().cwiseQuotient(values.real())) < 1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(flux_and_robin_data_are_boundary_terms) {
  const TensorGrid box(graded(9, 3), uniform(8, 4));
  const auto exact = [](double x, double y) { return x * x * y + y * y * y; };
  const auto k = [](double x, double y) { return 1 + x * y + x * x; };
  const auto f = [&](double x, double y) {
    return -(8 * y * k(x, y) + (y + 2 * x) * 2 * x * y + x * (x * x + 3 * y * y));
  };
  const Face right{0, Side::high};
  const Face bottom{1, Side::low};
  const VectorXd load =
      box.load(f) + face_load(box, bottom, [&](double x, double y) { return -k(x, y) * x * x; }) +
      face_load(box, right, [&](double x, double y) { return k(x, y) * 2 * y + 3 * exact(x, y); });
  SolveReport report;
  const LinearSolver solver(
      box.stiffness(k) + face_mass(box, right, 3),
      {dirichlet(box, {0, Side::low}, exact), dirichlet(box, {1, Side::high}, exact)},
      Method::iterative);
  BOOST_TEST(distance(solver.solve(load, report), box.sample(exact)) < 1e-9);
  BOOST_TEST(report.algorithm.find("conjugate gradients") != std::string::npos, report.algorithm);

  const Qi qi = graded(9, 3);
  const VectorXd u =
      LinearSolver(qi.stiffness() + face_mass(qi, Side::low, 2), {})
          .solve(qi.load(-2) + face_load(qi, Side::low, 2) + face_load(qi, Side::high, 2), report);
  BOOST_TEST(distance(u, 1 + qi.sites().array().square()) < 1e-12);
  BOOST_TEST(report.algorithm.find("Cholesky") != std::string::npos, report.algorithm);
}

BOOST_AUTO_TEST_CASE(beams_take_every_kind_of_end) {
  const Qi qi = uniform(32, 5);
  const Conditions held = clamped(qi, Side::low);
  const Conditions hinged{dirichlet(qi, Side::high, 0)};
  const Conditions sliding{neumann(qi, Side::high, 0)};
  for (const auto& [end, root] : {std::pair(Conditions(), 1.875104068711961),
                                  {hinged, 3.926602312047919},
                                  {sliding, 2.365020372431352}}) {
    BOOST_TEST(relative_error(qi, qi.form(2, 2), joined({held, end}), 0, std::pow(root, 4)) < 1e-8);
  }
  // u = 1 + 2 x + x^3, from a moment of 6 and a force of -6 at the free end.
  const VectorXd tip = face_load(qi, Side::high, 6, 1) + face_load(qi, Side::high, -6);
  BOOST_TEST(distance(solve(qi.form(2, 2), tip, clamped(qi, Side::low, 1, -2)),
                      qi.sample([](double x) { return 1 + 2 * x + x * x * x; })) < 1e-8);
}

BOOST_AUTO_TEST_CASE(conditions_keep_their_places_in_a_system) {
  const TensorGrid box(uniform(24, 4), uniform(24, 4));
  const auto first = [](double x, double y) { return x * x * y * y; };
  const auto second = [](double x, double y) { return 2 * (x * x + y * y); };
  const Conditions both = joined(
      {on_component(0, 2, dirichlet(box, first)), on_component(1, 2, dirichlet(box, second))});
  const Index n = box.size();
  VectorXd exact(2 * n);
  VectorXd f(2 * n);
  exact << box.sample(first), box.sample(second);
  f << VectorXd::Zero(n), VectorXd::Constant(n, 8);
  BOOST_TEST(distance(solve(block({{box.laplacian(), -identity(n)}, {zero(n, n), box.laplacian()}}),
                            f, both),
                      exact) < 1e-8);
  f.tail(n) = box.load(-8);
  BOOST_TEST(distance(solve(block({{box.stiffness(), box.mass()}, {zero(n, n), box.stiffness()}}),
                            f, both),
                      exact) < 1e-8);
}

BOOST_AUTO_TEST_CASE(a_collocated_plate_keeps_both_conditions_on_a_face) {
  const TensorGrid box(uniform(16, 6), uniform(16, 6));
  const auto bump = [](double x) { return x * x * (1 - x) * (1 - x); };
  const VectorXd exact = box.sample([&](double x, double y) { return bump(x) * bump(y); });
  const Op plate = box.partial(0, 4) + 2 * box.derivative({2, 2}) + box.partial(1, 4);
  BOOST_TEST(distance(solve(plate, plate * exact, clamped(box)), exact) < 1e-11);
}

BOOST_AUTO_TEST_CASE(newton_takes_a_weak_residual) {
  const Qi qi = uniform(64, 5);
  const Op values = qi.resampling(qi.gauss_points());
  const Op tested = values.transpose() * diagonal(qi.gauss_weights());
  const auto growth = [&](const VectorXd& u) -> VectorXd {
    return 8 / std::pow(std::cosh(1), 2) * (values * u).array().exp();
  };
  const VectorXd u = solve_nonlinear(
      [&](const VectorXd& v) -> VectorXd { return qi.stiffness() * v - tested * growth(v); },
      [&](const VectorXd& v) { return qi.stiffness() - tested * diagonal(growth(v)) * values; },
      ends(qi), VectorXd::Zero(qi.size()));
  BOOST_TEST(std::abs(u[32] - 2 * std::log(std::cosh(1))) < 1e-8);
}

BOOST_AUTO_TEST_CASE(wrong_mixtures_name_their_cure) {
  const Qi qi = uniform(20, 3);
  CHECK_REFUSED(
      solve(qi.stiffness(), qi.load(1), {dirichlet(qi, Side::low, 0), neumann(qi, Side::high, 1)}),
      "face_load");
  CHECK_REFUSED(eigenpairs(qi.stiffness(), ends(qi)), "mass");
  CHECK_REFUSED(eigenpairs(qi.differentiation(2), qi.mass(), ends(qi)), "loads");
  CHECK_REFUSED(solve(qi.stiffness(), qi.load(1)), "singular");
  CHECK_REFUSED(solve(qi.mass([](double x) { return x < 0.5 ? 1.0 : 0.0; }), qi.load(1)), "site");
}

/// A row of the manual's table: the degrees at which no mode grows on a uniform grid. It checks
/// that none grows on an end-graded one.
std::string stable_degrees(int time_order, const std::function<Op(const Qi&)>& op,
                           const std::function<Conditions(const Qi&)>& conditions, int least) {
  std::string degrees;
  const auto is_stable = [&](const Qi& qi) {
    Eigen::VectorXcd rates = eigenpairs(op(qi), conditions(qi), {std::nullopt}).values;
    if (time_order == 2) rates = rates.cwiseSqrt();
    return rates.real().maxCoeff() < 1e-5;
  };
  for (int degree = least; degree <= 12; ++degree) {
    if (is_stable(uniform(64, degree, 0, 64)))
      degrees += (degrees.empty() ? "" : ", ") + std::to_string(degree);
    for (const int cells : {2 * degree, 32, 64, 100})
      BOOST_TEST(is_stable(end_graded(cells, degree, 0, cells)), cells << " cells, " << degree);
  }
  return detail::text(degrees, " | ", least, " to 12");
}

BOOST_AUTO_TEST_CASE(the_manual_lists_the_stable_degrees_of_collocation, *slow()) {
  const auto derivative = [](int order, double sign) {
    return [=](const Qi& qi) { return sign * qi.differentiation(order); };
  };
  const auto fixed = [](const Qi& qi) { return ends(qi); };
  const auto slopes = [](const Qi& qi) { return ends(qi, 1); };
  const auto inflow = [](const Qi& qi) { return Conditions{ends(qi)[0]}; };
  const std::string table = detail::text(
      "| u_t = −u_x | inflow value | ", stable_degrees(1, derivative(1, -1), inflow, 2), " |\n",
      "| u_t = u_xx | values | ", stable_degrees(1, derivative(2, 1), fixed, 2), " |\n",
      "| u_t = u_xx | slopes | ", stable_degrees(1, derivative(2, 1), slopes, 2), " |\n",
      "| u_tt = u_xx | values | ", stable_degrees(2, derivative(2, 1), fixed, 2), " |\n",
      "| u_tt = u_xx | slopes | ", stable_degrees(2, derivative(2, 1), slopes, 2), " |\n",
      "| u_tt = −u_xxxx | clamped | ",
      stable_degrees(
          2, derivative(4, -1), [](const Qi& qi) { return clamped(qi); }, 4),
      " |\n");
  std::ostringstream page;
  page << std::ifstream(DQI_DOCS_DIR "/reference.md").rdbuf();
  BOOST_TEST(page.str().find(table) != std::string::npos, "docs/reference.md should hold\n"
                                                              << table);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
