#pragma once

#include "thresholds.hpp"

#include <dqi/solvers/BoundaryProblem.hpp>

#include <utility>

namespace dqi::detail {

/// Places in a Jet's values: the derivatives of each unknown in turn, and then the constants.
using Slots = std::vector<int>;

/// The fractional part of the golden ratio, whose multiples have no pattern.
inline constexpr double golden_part = 0.6180339887498949;

/// Evaluates formulas at one point, and differentiates them by differences, since they take plain
/// numbers.
class FormulaProbe {
 public:
  FormulaProbe(int unknowns, int constants)
      : values(unknowns * Jet::width + constants),
        typical(values.size(), 1),
        unknowns_(unknowns),
        constants_(constants) {}

  double operator()(const Formula<double>& f, double x, char* reads = nullptr) const {
    return f(x, Jet(values.data(), unknowns_, constants_, time, reads, reads_time));
  }

  /// A copy whose values are 0.
  FormulaProbe zeroed() const {
    FormulaProbe copy = *this;
    copy.scatter(0);
    return copy;
  }

  /// f with another value in one slot.
  double with(const Formula<double>& f, double x, int slot, double value) {
    const double own = std::exchange(values[slot], value);
    const double result = (*this)(f, x);
    values[slot] = own;
    return result;
  }

  /// Sets values of about this many times the typical ones, with no pattern.
  void scatter(double size, int seed = 0) {
    for (Index k = 0; k < length(values); ++k) {
      const double turns = golden_part * static_cast<double>(k + 1 + 7 * Index{seed});
      values[k] = size * typical[k] * (0.5 + turns - std::floor(turns));
    }
  }

  /// Sets the first of several such states at which f is finite. False if there is none.
  bool find_finite(const Formula<double>& f, double x) {
    for (const double size : {0.03, 0.0, -0.3, 2.0, -2.0, 1e3, -1e3}) {
      scatter(size);
      if (is_finite((*this)(f, x))) return true;
    }
    return false;
  }

  /// The factor on a slot in which f is linear. `rest` is f with 0 there.
  double coefficient(const Formula<double>& f, double x, int slot, double rest, double sign = 1) {
    const int exponent = std::ilogb(typical[slot]);
    const int headroom = std::numeric_limits<double>::max_exponent - exponent;
    const double step = std::ldexp(sign, exponent + std::min(overwhelming_exponent, headroom / 2));
    return (with(f, x, slot, step) - rest) / step;
  }

  /// The slope in a slot, by a central difference, or a one-sided one at the edge of the formula's
  /// domain. `centre` is f here, and `elsewhere` the size of the slot at other points, if known.
  double partial(const Formula<double>& f, double x, int slot, double centre,
                 double elsewhere = 0) {
    const double at = values[slot];
    double step =
        difference_step *
        std::max(std::abs(at), elsewhere > 0 ? least_differenced_share * elsewhere : typical[slot]);
    double slope = NAN;
    for (int tries = 0; tries < most_lengthenings; step *= step_lengthening, ++tries) {
      const double above = with(f, x, slot, at + step);
      const double below = with(f, x, slot, at - step);
      if (!is_finite(above - below))
        return tries > 0 ? slope : (is_finite(above) ? above - centre : centre - below) / step;
      slope = (above - below) / (2 * step);
      if (std::abs(above - centre) + std::abs(below - centre) >=
          least_difference * std::abs(centre))
        break;
    }
    return slope;
  }

  /// Whether f is linear but for a term without the unknowns.
  bool is_affine(const Formula<double>& f, double x, const Slots& slots) {
    std::fill(values.begin(), values.end(), 0);
    const double rest = (*this)(f, x);
    std::vector<double> factors(slots.size());
    for (std::size_t s = 0; s < slots.size(); ++s) factors[s] = coefficient(f, x, slots[s], rest);
    bool affine = true;
    int seed = 0;
    for (const double size : {1.0, -2.0, 3e-9, -4e9}) {
      scatter(size, seed++);
      double misfit = (*this)(f, x) - rest;
      double terms = std::abs(rest);
      for (std::size_t s = 0; s < slots.size(); ++s) {
        misfit -= factors[s] * values[slots[s]];
        terms += std::abs(factors[s] * values[slots[s]]);
      }
      affine &= is_finite(terms) && std::abs(misfit) <= linearity * terms;
    }
    return affine;
  }

  /// With 0 in a slot: about the least value there that changes f by half. NaN if there is none.
  double telling_size(const Formula<double>& f, double x, int slot) {
    const double rest = (*this)(f, x);
    const auto tells = [&](int exponent) {
      return !(std::abs(with(f, x, slot, std::ldexp(1.0, exponent)) - rest) < std::abs(rest) / 2);
    };
    int low = -widest_size_exponent;
    int high = widest_size_exponent;
    if (!is_finite(rest) || tells(low) || !tells(high)) return NAN;
    while (high - low > 1) {
      const int middle = (low + high) / 2;
      (tells(middle) ? high : low) = middle;
    }
    return std::ldexp(2.0, high);
  }

  std::vector<double> values;
  /// The size that each slot is likely to have, in the problem's own units.
  std::vector<double> typical;
  double time = 0;
  /// If given, it is set when a formula reads the time.
  bool* reads_time = nullptr;

 private:
  int unknowns_;
  int constants_;
};

}  // namespace dqi::detail
