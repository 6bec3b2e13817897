// The paper's differentiation matrices and quadrature weights, as exact products of their factors.

#include <dqi/multiprecision.hpp>

#include <iostream>

int main() {
  using dqi::Rational;
  const Eigen::IOFormat indented(0, 0, "  ", "\n", "  ");
  bool exact = true;
  for (const int degree : {2, 3}) {
    const dqi::QuasiInterpolant qi(dqi::Grid<Rational>::uniform(0, 7, 7), degree);
    const auto Q = qi.coefficients();
    const auto G = qi.splines().derivative();
    const auto E = qi.splines().derivative_space().evaluation(qi.sites());
    const auto D = E * G * Q;
    std::cout << "D" << degree << " = E G Q, for h = 1:\n"
              << D.matrix().toDense().format(indented) << "\n\n";
    exact = exact && D * qi.sites().cwiseAbs2() == Rational(2) * qi.sites();
  }
  std::cout << "Quadrature weights s Q, for h = 1, from the left end:\n";
  for (const int degree : {2, 3, 4, 5}) {
    const dqi::QuasiInterpolant qi(dqi::Grid<Rational>::uniform(0, 16, 16), degree);
    const auto w = qi.splines().integrals() * qi.coefficients();
    std::cout << "  degree " << degree << ':';
    for (int i = 0; i < 7; ++i) std::cout << "  " << w(0, i);
    std::cout << "  ...\n";
    exact = exact && (w * qi.sites())[0] == 128;
  }
  return exact ? 0 : 1;
}
