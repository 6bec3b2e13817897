#include "modes.hpp"

#include "../eigen/modes.hpp"
#include "../linear/Inverse.hpp"

namespace dqi::detail {
namespace {

/// The real (0) or imaginary (1) parts.
VectorXd real_or_imaginary(const VectorXcd& z, int part) {
  return tabulated(z.size(), [&](Index i) { return part == 0 ? z[i].real() : z[i].imag(); });
}

/// The leading factor of an unknown's equation over that of its mass, and the difference of their
/// orders.
std::pair<double, int> leading_ratio(const StatedProblem& problem, Index k, double x) {
  FormulaProbe at = problem.probe.zeroed();
  const auto leading = [&](const StatedFormula& formula) {
    const int order = std::max(order_in(formula.slots, k), 0);
    const int slot = static_cast<int>(k) * Jet::width + order;
    return std::pair(std::hypot(at.coefficient(formula.mixed(1, 0), x, slot, 0),
                                at.coefficient(formula.mixed(0, 1), x, slot, 0)),
                     order);
  };
  const auto [stiffness, order] = leading(problem.equations[k]);
  const auto [mass, mass_order] = leading(problem.masses[k]);
  return {stiffness / mass, order - mass_order};
}

/// An error in a value counts against the value itself, or the spacing around it, or the leading
/// term on a function that varies over the whole interval: whichever is largest.
void set_sizes(const StatedProblem& problem, std::vector<Mode>& modes) {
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

/// The vector y with y' L = value y' M, for a mode whose own vector is x. The system's scalar must
/// be able to hold both. Empty if no shift near the value can be factored.
template <class S>
VectorXcd left_vector(const std::shared_ptr<const System<S>>& system, const VectorXcd& x,
                      const Mode& mode) {
  // A complex number starts with its real part.
  const auto narrowed = [](const Complex& z) { return *reinterpret_cast<const S*>(&z); };
  for (const double offset : left_vector_offsets) {
    const Inverse<S> inverse(system, -narrowed(mode.value + offset * mode.size), S(1), {});
    if (inverse.is_singular()) continue;
    const NodePtr<S> transposed_mass = system->tested(system->mass())->transposed();
    Vector<S> y = tabulated(x.size(), [&](Index i) { return narrowed(std::conj(x[i])); });
    if (system->fields().count() > 1)
      y = weighted(divided(y, inverse.equations().units()), inverse.equations().scales());
    for (int step = 0; step < 3; ++step) {
      y = inverse.solve_transposed(times(transposed_mass, y));
      y = scaled(y, 1 / norm(y));
    }
    return tabulated(y.size(), [&](Index i) { return Complex(y[i]); });
  }
  return {};
}

/// Corrects a value by the two-sided Rayleigh quotient of its vector x and its left vector y, and
/// sets its error.
void sharpen(const EigenOperator& op, const EigenOperator& mass, const VectorXcd& x,
             const VectorXcd& y, Mode& mode) {
  mode.error = HUGE_VAL;
  if (y.size() == 0) return;
  VectorXd terms = constant<double>(x.size(), 0);
  const VectorXcd mass_x = mass.applied(x, std::abs(mode.value), terms);
  const VectorXcd residual = plus(op.applied(x, 1, terms), -mode.value, mass_x);
  const VectorXcd left = tabulated(y.size(), [&](Index i) { return std::conj(y[i]); });
  const Complex overlap = dot(left, mass_x);
  const Complex correction = dot(left, residual) / overlap;
  const double size = std::abs(correction);
  if (!is_finite(size)) return;
  const bool is_small = size < largest_rayleigh_correction * mode.size;
  if (is_small) mode.value += correction;
  mode.error = 4 * eps * dot(magnitudes(y), terms) / std::abs(overlap) +
               (is_small ? rayleigh_remainder * size * (size / mode.size) : size);
}

/// Whether each row only fixes the entry whose equation it replaces. Dropping those equations is
/// then what a weak form does too.
bool fix_their_own_entries(const Conditions& conditions) {
  bool holds = true;
  for (const Condition& condition : conditions) {
    if (condition.complex_rows()) return false;
    condition.rows().for_each_entry(
        [&](Index row, Index column, double) { holds &= column == condition.equations()[row]; });
  }
  return holds;
}

template <class S>
std::vector<Mode> modes_by(const EigenOperator& op, const EigenOperator& mass,
                           const EigenOptions& options, bool sharpens) {
  auto [matrix, conditions] = op.posed<S>();
  Operator<S> mass_matrix = mass.posed<S>().first;
  // A symmetric form has far cheaper modes, and they are their own left vectors.
  const auto as_form = [](const Operator<S>& own) {
    const Space& space = own.signature().domain;
    return Operator<S>(own.node(), {space.as(Space::Role::loads), space, own.signature().name});
  };
  const bool is_form =
      !is_complex<S> && sharpens && fix_their_own_entries(conditions) &&
      is_symmetric(*System<S>::with_mass(as_form(matrix), conditions, as_form(mass_matrix)));
  if (is_form) std::tie(matrix, mass_matrix) = std::pair(as_form(matrix), as_form(mass_matrix));
  const std::vector<Eigenpair> pairs = find_eigenpairs<S>(matrix, conditions, mass_matrix, options);
  std::vector<Mode> modes(pairs.size());
  for (std::size_t k = 0; k < pairs.size(); ++k) modes[k] = {pairs[k].value, 0, pairs[k].residual};
  set_sizes(op.discrete().problem(), modes);
  const auto system = System<S>::with_mass(matrix, conditions, mass_matrix);
  for (std::size_t k = 0; k < pairs.size() && sharpens; ++k) {
    const VectorXcd x = copy_of(span_of(pairs[k].vector));
    sharpen(op, mass, x,
            modes[k].value.imag() != 0 ? left_vector(system->as_complex(), x, modes[k])
            : is_form                  ? x
                                       : left_vector(system, x, modes[k]),
            modes[k]);
    modes[k].real = op.discrete().splines(real_or_imaginary(x, 0));
    modes[k].imag = op.discrete().splines(real_or_imaginary(x, 1));
  }
  return modes;
}

}  // namespace

EigenOperator::EigenOperator(const StatedProblem& problem, const Discretisation& rule, bool of_mass)
    : problem_(problem), discrete_(problem_, rule) {
  for (Index k = 0; k < problem.unknowns() && of_mass; ++k)
    problem_.equations[k] = problem.masses[k];
  const double held = of_mass ? 0 : 1;
  double imaginary_size = 0;
  for (const int imaginary : {0, 1}) {
    for (StatedFormula& own : problem_.equations) own.f = own.mixed(1 - imaginary, imaginary);
    for (StatedFormula& own : problem_.conditions)
      own.f = own.mixed(held * (1 - imaginary), held * imaginary);
    parts_.push_back({discrete_.slopes(nullptr).of_formulas, held * (1 - imaginary)});
  }
  for (const DiscreteProblem::Columns& columns : parts_[1].of_formulas) {
    for (const VectorXd& slopes : columns) imaginary_size += largest(slopes);
  }
  if (imaginary_size == 0) parts_.pop_back();
}

VectorXcd EigenOperator::applied(const VectorXcd& x, double weight, VectorXd& sizes) const {
  constexpr std::array<Complex, 3> powers_of_i{1, {0, 1}, -1};
  VectorXcd sum = constant<Complex>(x.size(), 0);
  for (const int j : {0, 1}) {
    const VectorXd c = real_or_imaginary(x, j);
    for (Index k = 0; k < length(parts_) && largest(c) != 0; ++k) {
      const VectorXd own = discrete_.applied(parts_[k], c, DiscreteProblem::Terms::as_they_are);
      sum = plus(std::move(sum), powers_of_i[j + k], widened<Complex>(own));
      sizes = plus(sizes, weight, discrete_.applied(parts_[k], c, DiscreteProblem::Terms::by_size));
    }
  }
  return sum;
}

void require_linear(StatedProblem problem, const Discretisation& rule) {
  for (const char* name : {"the operator", "the mass"}) {
    const DiscreteProblem discrete(problem, rule);
    if (!discrete.is_affine())
      fail("an eigenproblem's operator, mass or condition is not linear in u");
    const VectorXd rest = discrete.residual(constant<double>(discrete.size(), 0));
    if (largest(discrete.at_conditions(rest)) != 0)
      fail("an eigenproblem needs conditions whose values are 0");
    if (largest(rest) != 0) fail(name, " is not linear in u: it has a term without u");
    problem.equations = problem.masses;
  }
}

double wavenumber(const StatedProblem& problem, double value, double x) {
  double greatest = 0;
  for (Index k = 0; k < problem.unknowns(); ++k) {
    const auto [ratio, order] = leading_ratio(problem, k, x);
    if (order > 0 && ratio > 0) greatest = std::max(greatest, std::pow(value / ratio, 1.0 / order));
  }
  return greatest;
}

std::vector<Mode> modes_of(const StatedProblem& problem, const Discretisation& rule,
                           std::optional<Index> count, Complex near, bool sharpens) {
  const EigenOperator op(problem, rule, false);
  const EigenOperator mass(problem, rule, true);
  if (count && sharpens) count = std::min(*count, op.discrete().free_count());
  return op.is_real() && mass.is_real() ? modes_by<double>(op, mass, {count, near}, sharpens)
                                        : modes_by<Complex>(op, mass, {count, near}, sharpens);
}

std::vector<double> matched_distances(const std::vector<Mode>& modes,
                                      const std::vector<Mode>& others, bool adds_errors) {
  std::vector<std::pair<double, std::size_t>> pairs(modes.size() * others.size());
  for (std::size_t k = 0; k < pairs.size(); ++k)
    pairs[k] = {std::abs(modes[k / others.size()].value - others[k % others.size()].value), k};
  std::sort(pairs.begin(), pairs.end());
  std::vector<double> distances(modes.size(), HUGE_VAL);
  std::vector<char> taken(others.size());
  for (const auto& [distance, k] : pairs) {
    const std::size_t other = k % others.size();
    if (distances[k / others.size()] < HUGE_VAL || std::exchange(taken[other], 1) != 0) continue;
    distances[k / others.size()] = distance + (adds_errors ? others[other].error : 0);
  }
  return distances;
}

}  // namespace dqi::detail
