#include "modes.hpp"

#include <tuple>

namespace dqi::detail {
namespace {

using ComplexSlopes = DiscreteProblem<Complex>::Slopes;

/// The leading factor of an unknown's equation over that of its mass, and the difference of their
/// orders.
std::pair<double, int> leading_ratio(const StatedProblem<Complex>& problem, Index k, double x) {
  FormulaProbe at = problem.probe;
  at.values.setZero();
  const auto leading = [&](const StatedFormula<Complex>& formula) {
    const int order = std::max(order_in(formula.slots, k), 0);
    return std::pair(std::abs(at.coefficient(formula.f, x, static_cast<int>(k) * Jet::width + order,
                                             Complex(0))),
                     order);
  };
  const auto [stiffness, order] = leading(problem.equations[k]);
  const auto [mass, mass_order] = leading(problem.masses[k]);
  return {stiffness / mass, order - mass_order};
}

/// An error in a value counts against the value itself, or the spacing around it, or the leading
/// term on a function that varies over the whole interval: whichever is largest.
void set_sizes(const StatedProblem<Complex>& problem, std::vector<Mode>& modes) {
  const double width = problem.b - problem.a;
  double slowest = HUGE_VAL;
  for (Index k = 0; k < problem.unknowns(); ++k) {
    const auto [ratio, order] = leading_ratio(problem, k, problem.a + 0.4142 * width);
    if (ratio > 0) slowest = std::min(slowest, ratio / std::pow(width, order));
  }
  for (Mode& mode : modes) {
    std::vector<double> distances(modes.size());
    for (std::size_t j = 0; j < modes.size(); ++j)
      distances[j] = std::abs(modes[j].value - mode.value);
    const auto third = distances.begin() + std::min<Index>(3, length(modes) - 1);
    std::nth_element(distances.begin(), third, distances.end());
    mode.size = std::max({std::abs(mode.value), spacing_share * *third,
                          is_finite(slowest) ? slowest : 0, std::numeric_limits<double>::min()});
  }
}

/// L and M on a discretisation, as matrices of T.
template <class T>
class ModeFinder {
 public:
  ModeFinder(const DiscreteProblem<Complex>& discrete, const ComplexSlopes& of_op,
             const ComplexSlopes& of_mass)
      : discrete_(discrete),
        of_op_(of_op),
        of_mass_(of_mass),
        op_(discrete.linearised<T>(of_op)),
        mass_(discrete.linearised<T>(of_mass).first) {}

  std::vector<Mode> find(const StatedProblem<Complex>& problem, const EigenOptions& options,
                         bool sharpens) const {
    const std::vector<Eigenpair> pairs = find_eigenpairs<T>(op_.first, op_.second, mass_, options);
    std::vector<Mode> modes(pairs.size());
    for (std::size_t k = 0; k < pairs.size(); ++k)
      modes[k] = {pairs[k].value, 0, pairs[k].residual};
    set_sizes(problem, modes);
    const auto system = System<T>::with_mass(op_.first, op_.second, mass_);
    for (std::size_t k = 0; k < pairs.size() && sharpens; ++k) {
      const VectorXcd x = to_eigen(span_of(pairs[k].vector));
      if constexpr (!is_complex<T>) {
        if (modes[k].value.imag() == 0) sharpen<double>(system, x.real(), modes[k]);
      }
      if (is_complex<T> || modes[k].value.imag() != 0)
        sharpen<Complex>(system->as_complex(), x, modes[k]);
      modes[k].real = discrete_.splines(x.real());
      modes[k].imag = discrete_.splines(x.imag());
    }
    return modes;
  }

 private:
  template <class U>
  void sharpen(const typename System<U>::Ptr& system, const Vector<U>& x, Mode& mode) const {
    VectorXcd mass_x = VectorXcd::Zero(x.size());
    VectorXcd op_x = mass_x;
    VectorXd terms = VectorXd::Zero(x.size());
    for (Index part = 0; part < parts_of<U>; ++part) {
      const VectorXd c = part == 0 ? VectorXd(x.real()) : VectorXd(x.imag());
      const Complex unit = part == 0 ? 1 : Complex(0, 1);
      mass_x += unit * discrete_.applied(of_mass_, c);
      op_x += unit * discrete_.applied(of_op_, c);
      terms += discrete_.terms(of_op_, c) + std::abs(mode.value) * discrete_.terms(of_mass_, c);
    }
    mode.error = HUGE_VAL;
    for (const double offset : left_vector_offsets) {
      U shift(mode.value.real() + offset * mode.size);
      if constexpr (is_complex<U>) shift.imag(mode.value.imag());
      const Inverse<U> inverse(system, -shift, U(1), {});
      if (inverse.is_singular()) continue;
      const NodePtr<U> mass = system->tested(system->mass())->transposed();
      Vector<U> y = x.conjugate()
                        .cwiseQuotient(inverse.equations().units().template cast<U>())
                        .cwiseProduct(inverse.equations().scales());
      if (system->fields().count() == 1) y = x.conjugate();
      for (int step = 0; step < 3; ++step)
        y = inverse.solve_transposed(times(mass, y)).stableNormalized();

      const Complex overlap = y.template cast<Complex>().cwiseProduct(mass_x).sum();
      const Complex correction =
          y.template cast<Complex>().cwiseProduct(op_x - mode.value * mass_x).sum() / overlap;
      const double size = std::abs(correction);
      if (!is_finite(size)) return;
      const bool is_small = size < largest_rayleigh_correction * mode.size;
      if (is_small) mode.value += correction;
      mode.error = 4 * eps * y.cwiseAbs().dot(terms) / std::abs(overlap) +
                   (is_small ? rayleigh_remainder * size * (size / mode.size) : size);
      return;
    }
  }

  const DiscreteProblem<Complex>& discrete_;
  const ComplexSlopes& of_op_;
  const ComplexSlopes& of_mass_;
  std::pair<Operator<T>, Conditions> op_;
  Operator<T> mass_;
};

}  // namespace

void require_linear(const DiscreteProblem<Complex>& discrete) {
  if (!discrete.is_affine())
    fail("an eigenproblem's operator, mass or condition is not linear in u");
  const Misfit<Complex> rest = discrete.misfit(VectorXd::Zero(discrete.size()));
  if (!rest.conditions.isZero(0)) fail("an eigenproblem needs conditions whose values are 0");
  if (!rest.equations.isZero(0)) fail("the operator is not linear in u: it has a term without u");
}

bool are_real(const ComplexSlopes& slopes) {
  return std::all_of(slopes.of_formulas.begin(), slopes.of_formulas.end(),
                     [](const MatrixXcd& own) { return own.imag().isZero(0); });
}

double wavenumber(const StatedProblem<Complex>& problem, double value, double x) {
  double greatest = 0;
  for (Index k = 0; k < problem.unknowns(); ++k) {
    const auto [ratio, order] = leading_ratio(problem, k, x);
    if (order > 0 && ratio > 0) greatest = std::max(greatest, std::pow(value / ratio, 1.0 / order));
  }
  return greatest;
}

std::vector<Mode> modes_of(const StatedProblem<Complex>& problem,
                           const Discretisation& discretisation, std::optional<Index> count,
                           Complex near, bool sharpens) {
  const DiscreteProblem<Complex> discrete(problem, discretisation);
  require_linear(discrete);
  if (count && sharpens) count = std::min(*count, discrete.free_count());
  const ComplexSlopes of_op = discrete.slopes(nullptr);
  const ComplexSlopes of_mass = discrete.slopes(nullptr, true);
  return are_real(of_op) && are_real(of_mass)
             ? ModeFinder<double>(discrete, of_op, of_mass).find(problem, {count, near}, sharpens)
             : ModeFinder<Complex>(discrete, of_op, of_mass).find(problem, {count, near}, sharpens);
}

std::vector<Complex> values_of(const std::vector<Mode>& modes) {
  std::vector<Complex> values(modes.size());
  std::transform(modes.begin(), modes.end(), values.begin(),
                 [](const Mode& mode) { return mode.value; });
  return values;
}

std::vector<double> matched_distances(const std::vector<Complex>& values,
                                      const std::vector<Complex>& others) {
  std::vector<std::tuple<double, std::size_t, std::size_t>> pairs;
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (std::size_t j = 0; j < others.size(); ++j)
      pairs.emplace_back(std::abs(values[i] - others[j]), i, j);
  }
  std::sort(pairs.begin(), pairs.end());
  std::vector<double> distances(values.size(), HUGE_VAL);
  std::vector<char> taken(others.size());
  for (const auto& [distance, i, j] : pairs) {
    if (taken[j] != 0 || distances[i] < HUGE_VAL) continue;
    distances[i] = distance;
    taken[j] = 1;
  }
  return distances;
}

}  // namespace dqi::detail
