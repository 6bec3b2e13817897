#include "support.hpp"

#include <unsupported/Eigen/KroneckerProduct>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(tensor_grids)

BOOST_AUTO_TEST_CASE(the_first_axis_varies_fastest) {
  const TensorGrid grid(uniform(11, 3), periodic(9, 2));
  const MatrixXd dx = dense(grid.axis(0).differentiation());
  const MatrixXd dy = dense(grid.axis(1).differentiation(2));
  BOOST_TEST(distance(dense(grid.derivative({1, 2})), Eigen::kroneckerProduct(dy, dx)) < 1e-11);
  const VectorXd u = grid.sample([](double x, double y) { return x + 10 * y; });
  BOOST_TEST(u[2 + 12 * 3] == grid.axis(0).sites()[2] + 10 * grid.axis(1).sites()[3]);
}

BOOST_AUTO_TEST_CASE(axis_by_axis_equals_the_matrix) {
  const TensorGrid grid(uniform(150, 3), graded(130, 2), periodic(9, 3));
  Random random(1);
  const Op L = grid.laplacian() + diagonal(random.matrix(grid.size())) * grid.partial(1);
  const MatrixXd u = random.matrix(grid.size(), 2);
  const MatrixXd expected = L.matrix() * u;
  on_every_simd_target([&] { BOOST_TEST(distance(L * u, expected) < 1e-15 * largest(expected)); });
}

BOOST_AUTO_TEST_CASE(vector_calculus_is_exact_on_polynomials) {
  const TensorGrid grid(uniform(5, 3), graded(6, 2), uniform(7, 4, 0, 2));
  const Index n = grid.size();
  const VectorXd u =
      grid.sample([](double x, double y, double z) { return x * x * x * y * y * z; });
  const VectorXd v =
      grid.sample([](double x, double y, double z) { return 3 * x * x * y * y * z; });
  const VectorXd laplacian =
      grid.sample([](double x, double y, double z) { return (6 * y * y + 2 * x * x) * x * z; });
  BOOST_TEST(distance((grid.gradient() * u).head(n), v) < 1e-13);
  BOOST_TEST(distance(grid.laplacian() * u, laplacian) < 1e-11);
  BOOST_TEST(distance(grid.divergence() * grid.gradient() * u, laplacian) < 1e-11);
  BOOST_TEST(largest(grid.curl() * grid.gradient() * u) < 1e-11);
  VectorXd field = VectorXd::Zero(3 * n);
  field.segment(n, n) = u;
  BOOST_TEST(distance((grid.curl() * field).tail(n), v) < 1e-13);
  const TensorGrid plane(uniform(5, 3), uniform(4, 1));
  BOOST_TEST(distance(dense(plane.curl()).rightCols(30), dense(plane.partial(0))) == 0);
  BOOST_TEST(std::abs(grid.weights().dot(u) - 1.0 / 6) < 1e-15);
  BOOST_TEST(std::abs((grid.quadrature() * u)[0] - 1.0 / 6) < 1e-15);
  const Eigen::ArrayXXd p = Random(2).matrix(50, 3).cwiseAbs();
  BOOST_TEST(distance(grid.resampling(p) * u, p.col(0).cube() * p.col(1).square() * p.col(2)) <
             1e-14);
}

BOOST_AUTO_TEST_CASE(poisson_converges_in_two_dimensions) {
  const auto exact = [](double x, double y) { return std::exp(x) * std::sin(2 * y + 1); };
  const auto slope = [](double x, double y) { return -2 * std::exp(x) * std::cos(2 * y + 1); };
  for (const int d : {3, 5}) {
    const double order = measured_order(24, [&](Index n) {
      const TensorGrid grid(uniform(n, d), graded(n, d));
      const Conditions faces{
          dirichlet(grid, {0, Side::low}, exact), dirichlet(grid, {1, Side::high}, exact),
          robin(grid, {0, Side::high}, 0.5, 0.5, exact), neumann(grid, {1, Side::low}, slope)};
      const VectorXd u = grid.sample(exact);
      return distance(solve(grid.laplacian(), -3 * u, faces), u);
    });
    BOOST_TEST(order > d - 1.2, "degree " << d << ": " << order);
  }
}

BOOST_AUTO_TEST_CASE(poisson_converges_in_three_dimensions) {
  const auto exact = [](double x, double y, double z) {
    return std::exp(x) * std::sin(y) * std::cos(2 * pi * z);
  };
  for (const int d : {3, 5}) {
    const double order = measured_order(12, [&](Index n) {
      const TensorGrid grid(uniform(n, d), uniform(n, d), periodic(n, d));
      const VectorXd u = grid.sample(exact);
      return distance(solve(grid.laplacian(), -4 * pi * pi * u, dirichlet(grid, exact)), u);
    });
    BOOST_TEST(order > d - 1.2, "degree " << d << ": " << order);
  }
}

BOOST_AUTO_TEST_CASE(the_first_face_holds_at_a_corner) {
  const TensorGrid grid(uniform(6, 3), uniform(6, 3));
  Conditions faces = dirichlet(grid, 0.0);
  faces.insert(faces.begin(), dirichlet(grid, {1, Side::low}, 1.0));
  const VectorXd u = solve(grid.laplacian(), VectorXd::Zero(49), faces);
  BOOST_TEST(distance(u.head(8), (VectorXd(8) << 1, 1, 1, 1, 1, 1, 1, 0).finished()) < 1e-14);
  faces.pop_back();
  CHECK_REFUSED(LinearSolver(grid.laplacian(), faces), "along axis 1 needs 2 conditions");
}

BOOST_AUTO_TEST_CASE(spectra_and_steppers_take_tensor_operators) {
  const TensorGrid grid(uniform(24, 5), uniform(24, 5));
  const Op L = grid.laplacian();
  const VectorXd values = eigenpairs(L, dirichlet(grid, 0.0)).values.real() / (-pi * pi);
  BOOST_TEST(distance(values, (VectorXd(6) << 2, 5, 5, 8, 10, 10).finished()) < 0.01);
  const Stability report = stability(L, dirichlet(grid, 0.0));
  BOOST_TEST(std::abs(report.spectral_radius / (2 * 3.823 * 24 * 24) - 1) < 0.02);
  BOOST_TEST(std::abs(report.spectral_abscissa + 2 * pi * pi) < 1e-3);
  const auto bowl = [](double x, double y, double t) { return x * x + y * y + 4 * t; };
  const VectorXd start = grid.sample([&](double x, double y) { return bowl(x, y, 0); });
  const Evolution heat{L, dirichlet(grid, bowl)};
  BOOST_TEST(distance(ImplicitStepper(heat, 0.1).advance(start, 0, 2), start.array() + 0.8) <
             1e-12);
  BOOST_TEST(distance(evolve(heat, start, 0, 0.01), start.array() + 0.04) < 1e-7);
}

BOOST_AUTO_TEST_CASE(bad_arguments_are_refused) {
  const TensorGrid grid(uniform(6, 3), periodic(7, 3));
  CHECK_REFUSED(grid.partial(2), "no axis 2");
  CHECK_REFUSED(grid.along(0, grid.axis(1).differentiation()), "cannot multiply");
  CHECK_REFUSED(dirichlet(grid, {1, Side::low}, 0.0), "periodic");
  CHECK_REFUSED(grid.partial(0) * TensorGrid(grid.axis(1), grid.axis(0)).partial(0),
                "cannot multiply");
  CHECK_REFUSED(TensorGrid(uniform(100'000, 3), uniform(100'000, 3)), "index type");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
