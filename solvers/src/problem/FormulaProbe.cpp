#include "FormulaProbe.hpp"

namespace dqi::detail {

void Pointwise::scatter(double size, int seed) {
  constexpr double golden = 0.6180339887498949;
  for (Index k = 0; k < values.size(); ++k) {
    const double turns = golden * static_cast<double>(k + 1 + 7 * Index{seed});
    values[k] = size * (0.5 + turns - std::floor(turns));
  }
}

bool Pointwise::find_finite(const Formula<double>& f, double x) {
  for (const double size : {0.03, 0.0, -0.3, 2.0, -2.0, 1e3, -1e3}) {
    scatter(size);
    if (is_finite((*this)(f, x))) return true;
  }
  return false;
}

// So long a step drowns the other terms, and being a power of two it rounds nothing.
double Pointwise::coefficient(const Formula<double>& f, double x, int slot, double rest) {
  const double step = std::ldexp(
      1, std::abs(rest) > 1 && is_finite(rest) ? std::min(200 + std::ilogb(rest), 960) : 200);
  values[slot] = step;
  const double far = (*this)(f, x);
  values[slot] = 0;
  return (far - rest) / step;
}

bool Pointwise::is_affine(const Formula<double>& f, double x, const Slots& slots) {
  values.setZero();
  const double rest = (*this)(f, x);
  VectorXd factors = values;
  for (const int slot : slots) factors[slot] = coefficient(f, x, slot, rest);
  bool affine = true;
  int seed = 0;
  for (const double size : {1.0, -2.0, 3e-9, -4e9}) {
    scatter(size, seed++);
    const double terms = std::abs(rest) + factors.cwiseProduct(values).lpNorm<1>();
    affine &=
        is_finite(terms) && std::abs((*this)(f, x) - rest - factors.dot(values)) <= 1e-12 * terms;
  }
  values.setZero();
  return affine;
}

// Central, or one-sided at the edge of the formula's domain.
double Pointwise::partial(const Formula<double>& f, double x, int slot, double centre,
                          double typical) {
  const double at = values[slot];
  const double size = std::max(std::abs(at), 1e-3 * typical);
  const auto value = [&](double step) {
    values[slot] = at + step;
    const double moved = (*this)(f, x);
    values[slot] = at;
    return moved;
  };
  double slope = NAN;
  double step = 6e-6 * (size > 0 ? size : 1);
  // A step that is lost beside the other terms is tried again, longer.
  for (int tries = 0; tries < 8; step *= 1e3, ++tries) {
    const double above = value(step);
    const double below = value(-step);
    if (!is_finite(above - below)) {
      return tries > 0 ? slope : (is_finite(above) ? above - centre : centre - below) / step;
    }
    slope = (above - below) / (2 * step);
    if (std::abs(above - centre) + std::abs(below - centre) >= 1e-9 * std::abs(centre)) break;
  }
  return slope;
}

}  // namespace dqi::detail
