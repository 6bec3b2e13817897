#include "support.hpp"

#include <dqi/multiprecision.hpp>

#include <sstream>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(exact_arithmetic)

constexpr Index cells = 16;

/// Checks a row, from the column `first` on, against fractions; its other entries must be 0.
/// The rows from the other end must mirror it, times `parity`.
template <class S>
void check_row(const Operator<S>& op, Index row, Index first, const std::string& fractions,
               int parity = 1) {
  std::vector<Rational> expected(op.cols());
  std::istringstream words(fractions);
  for (std::string word; words >> word;) expected.at(first++) = Rational(word);
  for (Index j = 0; j < op.cols(); ++j) {
    BOOST_TEST_INFO_SCOPE(op.signature().name << ", row " << row << ", column " << j);
    BOOST_TEST(op(row, j) == static_cast<S>(expected[j]));
    BOOST_TEST(op(op.rows() - 1 - row, op.cols() - 1 - j) ==
               S(parity) * static_cast<S>(expected[j]));
  }
}

template <class S>
QuasiInterpolant<S> unit_steps(int degree) {
  return {Grid<S>::uniform(0, cells, cells), degree};
}

/// Rationals show the products to be exact. Floats must then be the nearest numbers.
using Scalars = std::tuple<Rational, float, double, long double>;

BOOST_AUTO_TEST_CASE_TEMPLATE(the_functionals_are_the_papers, S, Scalars) {
  const std::vector<std::vector<std::string>> functionals{
      {"1", "-2/6 9/6 -1/6", "-1/8 10/8 -1/8"},
      {"1", "7/18 1 -9/18 2/18", "-1/6 8/6 -1/6"},
      {"1", "17/105 35/32 -35/96 21/160 -5/224", "-19/45 377/288 61/288 -59/480 7/288",
       "47/315 -77/144 251/144 -97/240 47/1008", "47/1152 -107/288 319/192 -107/288 47/1152"},
      {"1", "163/300 1 -1 2/3 -1/4 1/25", "1/200 103/60 -73/60 7/10 -29/120 11/300",
       "-41/400 43/60 103/120 -7/10 13/48 -13/300", "13/240 -7/15 73/40 -7/15 13/240"}};
  for (int d = 2; d <= 5; ++d) {
    const Operator<S> Q = unit_steps<S>(d).coefficients();
    const std::vector<std::string>& rows = functionals[d - 2];
    const Index boundary = detail::length(rows) - 1;
    for (Index j = 0; j < Q.rows() - boundary; ++j) {
      check_row(Q, j, j < boundary ? 0 : j - d + 1, rows[std::min(j, boundary)]);
    }
  }
}

BOOST_AUTO_TEST_CASE_TEMPLATE(the_differentiation_matrices_are_the_papers, S, Scalars) {
  const Operator<S> D2 = unit_steps<S>(2).differentiation();
  check_row(D2, 0, 0, "-8/3 3 -1/3", -1);
  check_row(D2, 1, 0, "-7/6 11/16 13/24 -1/16", -1);
  check_row(D2, 2, 0, "1/6 -3/4 1/48 5/8 -1/16", -1);
  for (Index i = 3; i < 10; ++i) check_row(D2, i, i - 2, "1/16 -5/8 0 5/8 -1/16", -1);
  const Operator<S> D3 = unit_steps<S>(3).differentiation();
  check_row(D3, 0, 0, "-11/6 3 -3/2 1/3", -1);
  check_row(D3, 1, 0, "-1/3 -1/2 1 -1/6", -1);
  for (Index i = 2; i < 10; ++i) check_row(D3, i, i - 2, "1/12 -2/3 0 2/3 -1/12", -1);
  BOOST_TEST(D3.matrix().nonZeros() == 4 * (cells + 1));
}

BOOST_AUTO_TEST_CASE_TEMPLATE(the_weights_are_the_papers, S, Scalars) {
  const std::vector<std::string> ends{"1/9 7/8 73/72", "23/72 4/3 19/24 19/18",
                                      "206/1575 107/128 6019/5760 9467/9600 13469/13440",
                                      "157/480 961/720 133/180 271/240 1393/1440 361/360"};
  for (int d = 2; d <= 5; ++d) {
    const Vector<S> weights = unit_steps<S>(d).weights();
    std::istringstream words(ends[d - 2]);
    for (Index i = 0; 2 * i < weights.size(); ++i) {
      std::string word;
      const S expected = words >> word ? static_cast<S>(Rational(word)) : S(1);
      BOOST_TEST((weights[i] == expected && weights[weights.size() - 1 - i] == expected));
    }
  }
}

BOOST_AUTO_TEST_CASE(rationals_are_exact_on_any_sites) {
  const Vector<Rational> x{
      {0, Rational(1, 1000), Rational(1, 3), 1, 2, Rational(2001, 1000), 5, 6}};
  for (int d = 2; d <= 5; ++d) {
    const auto qi = QuasiInterpolant<Rational>::from_sites(x, d);
    const SplineSpace<Rational> s = qi.splines();
    const Vector<Rational> c = qi.coefficients() * x.cwiseAbs2();
    const auto D = s.derivative_space().evaluation(x) * s.derivative() * qi.coefficients();
    BOOST_TEST((D * x.cwiseAbs2() == Rational(2) * x));
    BOOST_TEST(((D - qi.differentiation()).nonzeros() == 0));
    BOOST_TEST((qi.cumulative() * x == x.cwiseAbs2() / Rational(2)));
    BOOST_TEST(c.dot(s.mass() * c) == Rational(7776, 5));
    BOOST_TEST(c.dot(s.stiffness() * c) == 288);
  }
}

BOOST_AUTO_TEST_CASE(the_error_estimate_follows_the_quadratic_rules_error) {
  const auto f = [](double x) { return std::exp(x); };
  const Qi qi = uniform(128, 2);
  const ExtrapolatedQuadrature pair(qi.grid());
  const double error = std::expm1(1.0) - qi.weights().dot(qi.sample(f));
  BOOST_TEST(std::abs((pair.error_estimate() * pair.points().unaryExpr(f))[0] / error - 1) < 0.05);
  CHECK_REFUSED(simpson(uniform(7, 1).grid()), "multiple of 2");
  CHECK_REFUSED(boole(graded(8, 1).grid()), "uniform");
  CHECK_REFUSED(centred_differences(qi, 4), "odd width");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
