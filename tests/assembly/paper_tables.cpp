#include "support.hpp"

#include <tables.hpp>

#include <sstream>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(paper_tables)

/// Checks a column against printed figures, whose last digit may be off by one.
void check_column(const paper::Table& table, const std::string& name, const std::string& printed) {
  const auto column =
      std::find(table.columns.begin(), table.columns.end(), name) - table.columns.begin();
  std::istringstream words(printed);
  for (const std::vector<double>& row : table.rows) {
    std::string word;
    BOOST_TEST_REQUIRE(static_cast<bool>(words >> word));
    const std::size_t end = std::min(word.find('e'), word.size());
    const int exponent = end < word.size() ? std::stoi(word.substr(end + 1)) : 0;
    const double unit = std::pow(10, exponent - static_cast<int>(end - word.find('.') - 1));
    BOOST_TEST(std::abs(row.at(column) - std::stod(word)) < 1.5 * unit,
               table.title << ", " << name << ", row " << row[0] << ": " << row.at(column)
                           << " is not " << word);
  }
  BOOST_TEST(words.eof(), table.title << " has fewer rows than were printed");
}

BOOST_AUTO_TEST_CASE(norms) {
  check_column(paper::norms(), "norm", "1.47343 1.63113 1.51821 3.10630 1.92210 6.92974");
}

BOOST_AUTO_TEST_CASE(quadrature_of_the_first_function) {
  const paper::Table table = paper::quadrature_errors(1);
  check_column(table, "Simpson", "0.73e-9 0.45e-10 0.28e-11 0.18e-12");
  check_column(table, "degree 2", "-0.55e-9 -0.33e-10 -0.21e-11 -0.13e-12");
  check_column(table, "degree 3", "-0.44e-8 -0.26e-9 -0.15e-10 -0.95e-12");
  check_column(table, "degree 4", "-0.83e-12 -0.12e-13 -0.18e-15 -0.29e-17");
  check_column(table, "Boole", "1.10e-12 0.24e-13 0.37e-15 0.59e-17");
  check_column(table, "degree 5", "0.95e-11 0.14e-12 0.21e-14 0.32e-16");
  check_column(table, "extrapolated", "-1.43e-11 -4.37e-13 -1.35e-14 -4.2e-16");
}

BOOST_AUTO_TEST_CASE(quadrature_of_the_second_function) {
  const paper::Table table = paper::quadrature_errors(2);
  // The first three columns are the corrected ones.
  check_column(table, "Simpson", "3.00e-6 1.87e-7 1.16e-8 7.28e-10");
  check_column(table, "degree 2", "-2.00e-6 -1.30e-7 -8.25e-9 -5.19e-10");
  check_column(table, "degree 3", "-1.12e-5 -8.63e-7 -5.80e-8 -3.73e-9");
  check_column(table, "degree 4", "0.23e-7 0.44e-9 0.73e-11 0.12e-12");
  check_column(table, "Boole", "-0.68e-7 -1.04e-9 -1.62e-11 -0.25e-12");
  check_column(table, "degree 5", "-0.27e-6 -0.50e-8 -0.83e-10 -0.13e-11");
}

BOOST_AUTO_TEST_CASE(derivatives) {
  const paper::Table quadratic = paper::differentiation_errors(2);
  check_column(quadratic, "f1", "0.014009 0.003138 0.000767 0.000190 0.0000475");
  check_column(quadratic, "f1, centred", "0.047853 0.012079 0.003036 0.000759 0.0001899");
  check_column(quadratic, "f2", "0.016143 0.003674 0.000872 0.000212 0.000052");
  check_column(quadratic, "f2, centred", "0.046317 0.011606 0.002902 0.000726 0.000181");
  const paper::Table cubic = paper::differentiation_errors(3);
  check_column(cubic, "f1", "3.0e-3 2.0e-4 1.3e-5 8.0e-7 5.0e-8");
  check_column(cubic, "f1, centred", "4.7e-2 1.2e-2 3.0e-3 7.6e-4 1.9e-4");
  check_column(cubic, "f2", "1.0e-2 1.4e-3 1.8e-4 2.4e-5 3.0e-6");
  check_column(cubic, "f2, centred", "4.7e-2 1.2e-2 2.9e-3 7.2e-4 1.8e-4");
}

BOOST_AUTO_TEST_CASE(zeros_of_p8) {
  const paper::Table table = paper::zero_errors();
  check_column(table, "zero 1", "0.000543 -0.000043 -0.000013");
  check_column(table, "zero 2", "0.003784 0.000210 -0.000012");
  check_column(table, "zero 3", "0.012103 0.000556 0.000043");
  check_column(table, "zero 4", "0.006644 0.000306 0.000093");
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
