#pragma once

#include <dqi/operators/detail/support.hpp>

#include <complex>
#include <functional>
#include <vector>

namespace dqi {

/// The unknowns and their derivatives at a point: u(2) is u'', and u(1, k) the slope of unknown k.
class Jet {
 public:
  /// The highest order of derivative that a formula may read.
  static constexpr int highest_order = 4;
  /// How many numbers each unknown takes: its value and its derivatives.
  static constexpr int width = highest_order + 1;

  /// A view of the unknowns' derivatives, one unknown after another, and then the constants. It
  /// marks in `reads` and `reads_time`, if given, what is asked for.
  Jet(const double* values, int unknowns, int constants, double time = 0, char* reads = nullptr,
      bool* reads_time = nullptr)
      : values_(values),
        unknowns_(unknowns),
        constants_(constants),
        time_(time),
        reads_(reads),
        reads_time_(reads_time) {}

  /// A derivative of an unknown, counted from 0.
  double operator()(int order = 0, int unknown = 0) const {
    if (order < 0 || order > highest_order || unknown < 0 || unknown >= unknowns_) {
      detail::fail("there is no derivative ", order, " of unknown ", unknown, "; orders run to ",
                   highest_order, ", and there is one unknown for each equation, counted from 0");
    }
    return read(unknown * width + order);
  }

  /// One of the problem's unknown constants.
  double constant(int k = 0) const {
    if (k < 0 || k >= constants_) detail::fail("there is no constant ", k, " among ", constants_);
    return read(unknowns_ * width + k);
  }

  /// The time, which is 0 except in a simulation.
  double time() const {
    if (reads_time_) *reads_time_ = true;
    return time_;
  }

 private:
  double read(int slot) const {
    if (reads_) reads_[slot] = 1;
    return values_[slot];
  }

  const double* values_;
  int unknowns_;
  int constants_;
  double time_;
  char* reads_;
  bool* reads_time_;
};

/// A function of x and the unknowns there. Which derivatives it reads must not depend on either.
template <class S>
using Formula = std::function<S(double x, const Jet& u)>;

/// Differential equations on [a, b], stated apart from any grid. Each formula must come to 0.
///
/// There is an unknown for each equation, and a condition for each order and each constant. An end
/// where the highest derivative's coefficient vanishes against the others may go without; the
/// solution is then the bounded one. One more condition, an integral or a value in a periodic
/// problem, may fix a free constant.
struct BoundaryProblem {
  double a = 0;                              ///< The left end.
  double b = 1;                              ///< The right end.
  std::vector<Formula<double>> equations{};  ///< One for each unknown, in any order.
  std::vector<Formula<double>> left{};       ///< The conditions at a.
  std::vector<Formula<double>> right{};      ///< The conditions at b.
  /// Formulas whose integrals over [a, b] must be 0.
  std::vector<Formula<double>> integrals{};
  /// Whether the ends are joined, which stands for as many conditions as the orders add up to.
  bool periodic = false;
  /// Points where a coefficient jumps. Only the derivatives below an unknown's order are continuous
  /// there. Those that 1,024 samples of the equations show are found without being named.
  std::vector<double> jumps{};
  /// First guesses of unknown constants.
  std::vector<double> constants{};
  /// A first guess of each unknown. If left out, the straight line that best meets the conditions.
  std::vector<std::function<double(double)>> guess{};
  /// For simulate(), the numbers of the unknowns that have no rate of change. Their equations are
  /// constraints, which must come to 0.
  std::vector<int> constrained{};
};

/// L u = lambda M u on [a, b]. All formulas are linear in u, and are as in a BoundaryProblem.
struct EigenProblem {
  double a = 0;                                        ///< The left end.
  double b = 1;                                        ///< The right end.
  std::vector<Formula<std::complex<double>>> op{};     ///< L u, for each unknown.
  std::vector<Formula<std::complex<double>>> left{};   ///< The conditions at a.
  std::vector<Formula<std::complex<double>>> right{};  ///< The conditions at b.
  /// M u, for each unknown. If left out, it is u itself.
  std::vector<Formula<std::complex<double>>> mass{};
  bool periodic = false;        ///< Whether the ends are joined. They then take no conditions.
  std::vector<double> jumps{};  ///< Points where a coefficient jumps.
};

}  // namespace dqi
