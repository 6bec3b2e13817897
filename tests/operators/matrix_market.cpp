#include "operators/random_matrices.hpp"

#include <sstream>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(matrix_market)

MatrixXd read(const std::string& kind, const std::string& body) {
  std::istringstream in("%%MatrixMarket matrix " + kind + "\n" + body);
  return dense(read_matrix_market(in));
}

template <class S>
void check_round_trip(const Operator<S>& op) {
  std::stringstream file;
  write_matrix_market(file, op);
  const Operator<S> back = read_matrix_market<S>(file);
  BOOST_TEST((back.matrix().toDense() == op.matrix().toDense()));
}

BOOST_AUTO_TEST_CASE(what_was_written_reads_back_bit_for_bit) {
  Random random(7);
  check_round_trip(wrapped(structured_matrix(random, 200, 300)));
  check_round_trip(1e-310 * graded(50, 4).cumulative());
  check_round_trip(zero(3, 2));
  check_round_trip(QuasiInterpolant(Grid<float>::uniform(0, 1, 30), 5).differentiation(2));
  check_round_trip(QuasiInterpolant(Grid<long double>::uniform(0, 1, 30), 5).coefficients());
}

BOOST_AUTO_TEST_CASE(every_kind_is_read) {
  const auto is = [](const MatrixXd& m, double a, double b, double c, double d) {
    return distance(m, (MatrixXd(2, 2) << a, b, c, d).finished()) == 0;
  };
  BOOST_TEST(is(read("coordinate real general", "%c\r\n\r\n2 2 3\r\n2 1 1.5D1\r\n1 2 +2\r\n1 2 1"),
                0, 3, 15, 0));
  BOOST_TEST(is(read("Coordinate Integer Symmetric", "2 2 2\n1 1 4\n2 1 -3\n"), 4, -3, -3, 0));
  BOOST_TEST(is(read("coordinate real skew-symmetric", "2 2 1\n2 1 5\n"), 0, -5, 5, 0));
  BOOST_TEST(is(read("coordinate pattern symmetric", "2 2 1\n2 1\n"), 0, 1, 1, 0));
  BOOST_TEST(is(read("array real general", "2 2\n1\n2\n3\n4\n"), 1, 3, 2, 4));
  BOOST_TEST(is(read("array real symmetric", "2 2\n1\n2\n3\n"), 1, 2, 2, 3));
  BOOST_TEST(is(read("array integer skew-symmetric", "2 2\n7\n"), 0, -7, 7, 0));
}

BOOST_AUTO_TEST_CASE(complex_unsigned_and_tiny_values_are_read) {
  using Complex = std::complex<double>;
  check_round_trip(Complex(0.1, -3) * graded(9, 3).differentiation());
  std::istringstream in("%%MatrixMarket matrix array complex hermitian\n2 2\n1 0\n2 3\n4 0\n");
  BOOST_TEST(read_matrix_market<Complex>(in)(0, 1) == Complex(2, -3));
  BOOST_TEST(read("array unsigned-integer general", "1 1\n18446744073709551615\n")(0) == 0x1p64);
  BOOST_TEST(distance(read("array real general", "2 1\n1e-400\n5e-324\n"),
                      Eigen::Vector2d(0, 5e-324)) == 0);
  CHECK_REFUSED(read("array real general", "1 1\n1e400\n"), "not a finite number");
}

BOOST_AUTO_TEST_CASE(faults_are_named_with_their_line) {
  const std::string general = "coordinate real general";
  CHECK_REFUSED(read("coordinate complex general", "1 1 0\n"), "line 1: the field");
  CHECK_REFUSED(read(general, "2 2 1\n3 1 1\n"), "line 3: the row must be");
  CHECK_REFUSED(read(general, "2 2 1\n1 1 nan\n"), "line 3: 'nan'");
  CHECK_REFUSED(read(general, "2 2 1\n1 1 1,5\n"), "line 3: '1,5'");
  CHECK_REFUSED(read(general, "2 2 2000000000\n1 1 1\n"), "ends after 1 of");
  CHECK_REFUSED(read(general, "2 2 1\n1 1 1\n2 2 1\n"), "line 4: more entries");
  CHECK_REFUSED(read(general, "3000000000 2 0\n"), "number of rows");
  CHECK_REFUSED(read(general, "1 1 2\n1 1 1e308\n1 1 1e308\n"), "overflow");
  CHECK_REFUSED(read("coordinate real symmetric", "2 2 2\n2 1 1\n1 2 1\n"), "one triangle");
  CHECK_REFUSED(read("coordinate real skew-symmetric", "2 2 1\n1 1 1\n"), "diagonal");
  std::ostringstream broken;
  broken.setstate(std::ios::badbit);
  CHECK_REFUSED(write_matrix_market(broken, identity(2)), "failed");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
