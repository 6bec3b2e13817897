// Every formula and table of Sablonnière's paper, recomputed. docs/method.md lists its misprints.

#include "tables.hpp"

#include <dqi/multiprecision.hpp>

#include <iomanip>
#include <iostream>

namespace {

void print(const paper::Table& table) {
  std::cout << table.title << '\n';
  for (const std::string& column : table.columns) std::cout << std::setw(14) << column;
  for (const std::vector<double>& row : table.rows) {
    std::cout << '\n';
    for (const double value : row) std::cout << std::setw(14) << value;
  }
  std::cout << "\n\n";
}

}  // namespace

int main() {
  for (int degree = 2; degree <= 5; ++degree) {
    const dqi::QuasiInterpolant qi(dqi::Grid<dqi::Rational>::uniform(0, 32, 32), degree);
    std::cout << qi.coefficients() << "\n\n" << qi.quadrature() << "\n\n";
    if (degree <= 3) std::cout << qi.differentiation() << "\n\n";
  }
  print(paper::norms());
  for (const int function : {1, 2}) print(paper::quadrature_errors(function));
  for (const int degree : {2, 3}) print(paper::differentiation_errors(degree));
  print(paper::zero_errors());
}
