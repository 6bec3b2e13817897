#include "solvers/problems.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(complex_problems)

using Eigen::MatrixXcd;
using Eigen::VectorXcd;
using namespace std::complex_literals;

double gap(const MatrixXcd& a, const MatrixXcd& b) {
  return largest((a - b).cwiseAbs());
}

BOOST_AUTO_TEST_CASE(the_algebra_agrees_with_eigen) {
  const Qi qi = graded(20, 3);
  const VectorXcd c = qi.sample([](double x) { return std::exp(3i * x); });
  const Op d = qi.differentiation();
  const ComplexOperator op = 1i * qi.differentiation(2) + diagonal(c) * d - d / 2i;
  const MatrixXcd expected = 1i * dense(qi.differentiation(2)) +
                             c.asDiagonal() * dense(d).cast<std::complex<double>>() - dense(d) / 2i;
  BOOST_TEST(gap(op.matrix().toDense(), expected) < 1e-11);
  BOOST_TEST(gap(op.adjoint() * c, expected.adjoint().lazyProduct(c)) < 1e-10);
  BOOST_TEST(gap(vstack({op, d}).row_range(21, 21) * qi.sites(), VectorXcd::Ones(21)) < 1e-12);
}

BOOST_AUTO_TEST_CASE(a_wave_leaves_through_an_absorbing_face) {
  const auto exact = [](double x, double y) { return std::exp(1i * (3 * x + 4 * y)); };
  const TensorGrid box(uniform(40, 7), graded(40, 7));
  Conditions faces = dirichlet(box, exact);
  faces[1] = robin(box, {0, Side::high}, -3i, 1, 0);
  const Op helmholtz = box.laplacian() + 25 * identity(box.size());
  BOOST_TEST(gap(solve(helmholtz, VectorXcd::Zero(box.size()), faces), box.sample(exact)) < 1e-6);
  CHECK_REFUSED(solve(helmholtz, VectorXd::Zero(box.size()), faces), "complex");

  const Qi qi = uniform(40, 5);
  const ComplexOperator damped = qi.stiffness() + 2i * qi.mass();
  BOOST_TEST(gap(inverse(damped, ends(qi)) * qi.load(sine(qi)), sine(qi) / (pi * pi + 2i)) < 1e-9);
  BOOST_TEST(std::abs(eigenpairs(damped, qi.mass(), ends(qi)).values[1] - (4 * pi * pi + 2i)) <
             1e-8);
}

BOOST_AUTO_TEST_CASE(newton_and_large_spectra_are_complex_too) {
  const Qi qi = uniform(1000, 5);
  const Op d = qi.differentiation(2);
  const VectorXcd u = solve_nonlinear(
      [&](const VectorXcd& v) -> VectorXcd { return d * v - 6 * v.cwiseProduct(v); },
      [&](const VectorXcd& v) { return d - diagonal(12 * v); },
      dirichlet(qi, [](double x) { return 1.0 / std::pow(x + 2i, 2); }),
      VectorXcd::Zero(qi.size()));
  BOOST_TEST(gap(u, (qi.sites().array() + 2i).square().inverse()) < 1e-9);
  const Eigenpairs pairs = eigenpairs(1i * d, ends(qi), {2, -40i});
  BOOST_TEST(gap(pairs.values, Eigen::Vector2cd(-4i * pi * pi, -1i * pi * pi)) < 1e-7);
}

BOOST_AUTO_TEST_CASE(every_stepper_turns_a_phase) {
  const Qi qi = periodic(24, 5, 0, 2 * pi);
  const VectorXcd wave = qi.sample([](double x) { return std::exp(2i * x); });
  // The cubic Schroedinger equation, whose source is not analytic.
  const auto source = [&](double, const VectorXcd& u) -> VectorXcd {
    return 1i * (qi.mass() * u.cwiseAbs2().cwiseProduct(u));
  };
  const ComplexEvolution problem{-1i * qi.stiffness(), {}, source, qi.mass()};
  const VectorXcd exact = std::exp(-3i) * wave;
  BOOST_TEST(gap(simulate(problem, wave, {0, 1}).states[1], exact) < 2e-6);
  BOOST_TEST(gap(evolve(problem, wave, 0, 1), exact) < 1e-6);
  BOOST_TEST(gap(ComplexImplicitStepper(problem, 0.005).advance(wave, 0, 200), exact) < 1e-4);
}

BOOST_AUTO_TEST_CASE(the_vectors_of_a_double_eigenvalue_are_orthogonal) {
  // Half a quantum of flux through a ring pairs all its levels.
  for (const Index cells : {24, 240}) {
    const Qi qi = periodic(cells, 5);
    const ComplexOperator energy =
        qi.stiffness() + std::complex<double>(0, 2 * pi) * qi.advection();
    for (const std::optional<Index> count : {std::optional<Index>(4), std::optional<Index>()}) {
      const Eigen::MatrixXcd v =
          eigenpairs(energy, qi.mass(), {}, {count, -20}).vectors.leftCols(4);
      const Eigen::MatrixXcd overlaps = v.adjoint() * dense(qi.mass()) * v;
      BOOST_TEST(overlaps.isDiagonal(1e-8), cells << " cells:\n" << overlaps);
    }
  }
  const TensorGrid box(periodic(12, 3), periodic(12, 3));
  const std::complex<double> i(0, 1);
  const Eigen::MatrixXcd v = eigenpairs(box.stiffness() + i * (box.advection(0) + box.advection(1)),
                                        box.mass(), {}, {5, -5})
                                 .vectors;
  BOOST_TEST((v.adjoint() * dense(box.mass()) * v).isDiagonal(1e-8));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
