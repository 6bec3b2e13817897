#include "support.hpp"

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(duals)

/// The same expression for the same seed. Its values stay bounded, and away from branch cuts.
template <class S>
BasicDual<S> random_expression(Random& random, const BasicDual<S>& u, int depth) {
  if (depth == 0) return u;
  const Index n = u.size();
  const BasicDual<S> a = S(0.5) * random_expression(random, u, depth - 1);
  const auto other = [&] { return S(0.5) * random_expression(random, u, depth - 1); };
  switch (random.whole(0, 11)) {
    case 0:
      return a + other();
    case 1:
      return a * other() - S(0.1);
    case 2:
      return a / (S(3) - other());
    case 3:
      return Op(Sparse((random.matrix(n, n) / double(n)).sparseView())) * a;
    case 4:
      return VectorXd(random.matrix(n)) * exp(a);
    case 5:
      return log(S(2) + a) * sqrt(S(2) - a);
    case 6:
      return sin(a) * cos(a) + tan(a);
    case 7:
      return asin(a / S(2)) + acos(a / S(3)) * atan(a);
    case 8:
      return sinh(a) / cosh(a) + tanh(a);
    case 9:
      return pow(a, 3) + pow(S(2) + a, -1.5) + pow(S(2) + a, a) / S(4);
    case 10: {
      const MatrixXd mask = random.matrix(n);
      return where(mask.array() > 0, a, other());
    }
    default: {
      const auto parts = split(a, {2, n - 4, 2});
      return vstack({parts[2] * parts[0], parts[1], parts[0]});
    }
  }
}

template <class S>
void check_against_differences(unsigned seed, const S& phase) {
  const auto f = [seed](const BasicDual<S>& u) {
    Random random(seed);
    return random_expression(random, u, 4);
  };
  const Vector<S> u = phase * Random(seed).matrix(7);
  const auto jacobian = jacobian_of(f)(u).matrix().toDense().eval();
  for (Index j = 0; j < u.size(); ++j) {
    const Vector<S> step = 1e-5 * Vector<S>::Unit(u.size(), j);
    const Vector<S> slope =
        (value_of(f)(Vector<S>(u + step)) - value_of(f)(Vector<S>(u - step))) / 2e-5;
    BOOST_TEST(largest((jacobian.col(j) - slope).cwiseAbs()) < 1e-9, "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(jacobians_of_random_expressions_match_differences) {
  for (unsigned seed = 0; seed < 60; ++seed) {
    check_against_differences(seed, 1.0);
    check_against_differences(seed, std::complex<double>(0.8, 0.3));
  }
}

BOOST_AUTO_TEST_CASE(what_is_not_chosen_need_not_be_finite) {
  const Dual u = variable(Eigen::Vector3d(-1, 0, 4));
  const Dual root = where(u.value().array() > 0, sqrt(u), 0);
  BOOST_TEST(distance(root.value(), Eigen::Vector3d(0, 0, 2)) == 0);
  BOOST_TEST(distance(dense(root.jacobian()), Eigen::Vector3d(0, 0, 0.25).asDiagonal()) == 0);
  BOOST_CHECK_THROW(sqrt(u).jacobian(), NotFiniteError);
  const Dual own = pointwise(
      u, [](double x) { return x * x; }, [](double x) { return 2 * x; });
  BOOST_TEST(distance(dense((own + abs(u)).jacobian()), Eigen::Vector3d(-3, 0, 9).asDiagonal()) ==
             0);
}

BOOST_AUTO_TEST_CASE(misuse_is_named) {
  const Dual u = variable(VectorXd::Ones(4));
  CHECK_REFUSED(u + variable(VectorXd::Ones(4)), "different variables");
  CHECK_REFUSED(u * VectorXd::Ones(3), "cannot combine");
  CHECK_REFUSED(split(u, 3), "equal fields");
  CHECK_REFUSED(Dual(VectorXd::Ones(4)).jacobian(), "constant");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
