#include "DiscreteEigenproblem.hpp"

#include "../linear/Inverse.hpp"
#include "../system/elimination.hpp"

namespace dqi::detail {
namespace {

using ComplexFormulas = std::vector<Formula<Complex>>;

/// The real part of `weight` times each formula.
std::vector<Formula<double>> projected(const ComplexFormulas& formulas, Complex weight) {
  std::vector<Formula<double>> all;
  for (const Formula<Complex>& f : formulas) {
    if (!f) fail("a formula of the problem is empty");
    all.emplace_back([f, weight](double x, const Jet& u) {
      const Complex z = f(x, u);
      return weight.real() * z.real() - weight.imag() * z.imag();
    });
  }
  return all;
}

BoundaryProblem projected(const EigenProblem& problem, const ComplexFormulas& op, Complex weight) {
  return {problem.a,
          problem.b,
          projected(op, weight),
          projected(problem.left, weight),
          projected(problem.right, weight),
          {},
          problem.periodic,
          problem.jumps};
}

ComplexFormulas mass_of(const EigenProblem& problem) {
  ComplexFormulas mass = problem.mass;
  for (int k = 0; k < length(problem.op) && problem.mass.empty(); ++k)
    mass.emplace_back([k](double, const Jet& u) { return u(0, k); });
  check_length(length(mass), length(problem.op),
               "formulas for the mass, one for each of the operator");
  return mass;
}

BoundaryProblem mixture_of(const EigenProblem& problem) {
  if (problem.periodic && problem.left.size() + problem.right.size() > 0)
    fail("a periodic eigenproblem has no ends, and takes no conditions");
  const ComplexFormulas mass = mass_of(problem);
  ComplexFormulas sums;
  for (std::size_t k = 0; k < mass.size(); ++k) {
    if (!problem.op[k] || !mass[k]) fail("a formula of the problem is empty");
    sums.emplace_back([l = problem.op[k], m = mass[k]](double x, const Jet& u) {
      return l(x, u) + 0.377 * m(x, u);
    });
  }
  return projected(problem, sums, {1, -0.618});
}

}  // namespace

SplitEigenProblem::SplitEigenProblem(const EigenProblem& problem, Anatomy::Use use)
    : parts{projected(problem, problem.op, 1), projected(problem, problem.op, {0, -1}),
            projected(problem, mass_of(problem), 1), projected(problem, mass_of(problem), {0, -1})},
      mixture(mixture_of(problem)),
      anatomy(mixture, use) {}

Pencil::Pencil(const SplitEigenProblem& problem, const Discretisation& discretisation) {
  const DiscreteProblem mixture(problem.mixture, problem.anatomy, discretisation);
  if (!mixture.is_affine())
    fail("an eigenproblem's operator, mass or condition is not linear in u");
  const Index n = mixture.size();
  const VectorXd rest = mixture.residual(VectorXd::Zero(n));
  for (const Index row : mixture.places()) {
    if (rest[row] != 0) fail("an eigenproblem needs conditions whose values are 0");
  }
  if (!rest.isZero(0)) fail("the operator is not linear in u: it has a term without u");
  std::vector<Index> places = mixture.places();
  std::sort(places.begin(), places.end());
  kept_ = mask<double>(n, places, true);
  parts_.reserve(problem.parts.size());
  std::array<NodePtr<double>, 4> matrices;
  for (std::size_t k = 0; k < matrices.size(); ++k) {
    linear_.push_back(
        parts_.emplace_back(problem.parts[k], problem.anatomy, discretisation).linearised(nullptr));
    matrices[k] = k < 2 ? linear_[k].matrix : Node<double>::product(kept_, linear_[k].matrix);
  }
  // Every part has the joints, which are real.
  matrices[1] = combination(matrices[1], -1, mixture.joints());
  is_real_ = matrices[1]->stored()->nonzeros() + matrices[3]->stored()->nonzeros() == 0;
  op_ = combination(promoted(matrices[0]), Complex(0, 1), promoted(matrices[1]));
  mass_ = combination(promoted(matrices[2]), Complex(0, 1), promoted(matrices[3]));
}

template <class S>
Conditions Pencil::conditions_in(const NodePtr<S>& matrix) const {
  Conditions conditions;
  const Operator<S> all(matrix, discrete().wrapped(kept_).signature());
  for (const Index row : discrete().places())
    conditions.push_back(Condition(all.row(row), 0.0).replacing({row}));
  return conditions;
}

std::pair<Operator<double>, Conditions> Pencil::real_operator() const {
  return {discrete().wrapped(linear_[0].matrix), conditions_in(linear_[0].matrix)};
}

std::vector<Eigenpair> Pencil::pairs(std::optional<Index> count, Complex near) const {
  const EigenOptions options{count, near};
  const Signature signature = discrete().wrapped(kept_).signature();
  if (!is_real_)
    return find_eigenpairs<Complex>({op_, signature}, conditions_in(op_),
                                    Operator<Complex>(mass_, signature), options);
  const auto [op, conditions] = real_operator();
  return find_eigenpairs<double>(
      op, conditions, discrete().wrapped(Node<double>::product(kept_, linear_[2].matrix)), options);
}

VectorXcd Pencil::applied(int first, const VectorXcd& x) const {
  const auto on_real = [&](int k, const VectorXd& v) -> VectorXd {
    const VectorXd image = parts_[k].residual(v);
    return k == 0 ? image : k == 1 ? VectorXd(image - discrete().jumps(v)) : times(kept_, image);
  };
  const auto by = [&](int k) {
    VectorXcd image = on_real(k, x.real()).cast<Complex>();
    if (!x.imag().isZero(0)) image.imag() = on_real(k, x.imag());
    return image;
  };
  return is_real_ ? by(first) : VectorXcd(by(first) + Complex(0, 1) * by(first + 1));
}

double Pencil::sharpen(Eigenpair& pair) const {
  const VectorXcd x = to_eigen(span_of(pair.vector));
  const VectorXcd weighed = applied(2, x);
  const double scale = std::max(std::abs(pair.value), 1.0);
  for (const double offset : {1e-9, 1e-6, 1e-3}) {
    const Operator<Complex> shifted(combination(op_, -pair.value - offset * scale, mass_),
                                    discrete().wrapped(kept_).signature());
    const Inverse<Complex> inverse(System<Complex>::steady(shifted, {}), 0, 1, {});
    if (inverse.is_singular()) continue;
    VectorXcd y = x.conjugate();
    for (int step = 0; step < 3; ++step)
      y = inverse.solve_transposed(times(mass_->transposed(), y)).stableNormalized();
    const Complex overlap = y.cwiseProduct(weighed).sum();
    const Complex correction = y.cwiseProduct(applied(0, x) - pair.value * weighed).sum() / overlap;
    VectorXd terms = VectorXd::Zero(x.size());
    for (std::size_t k = 0; k < linear_.size(); k += is_real_ ? 2 : 1) {
      terms += (k < 2 ? 1 : std::abs(pair.value)) *
               (linear_[k].terms(x.real(), false) + linear_[k].terms(x.imag(), false));
    }
    const double size = std::abs(correction);
    if (!is_finite(size)) break;
    // A correction is of first order, so a large one only shows how wrong the value is.
    const bool is_small = size < 1e-4 * scale;
    if (is_small) pair.value += is_real_ && pair.value.imag() == 0 ? correction.real() : correction;
    return 4 * eps * y.cwiseAbs().dot(terms) / std::abs(overlap) +
           (is_small ? 1e3 * size * size / scale : size);
  }
  return HUGE_VAL;
}

}  // namespace dqi::detail
