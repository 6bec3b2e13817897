#include "PatchModel.hpp"

#include "SeparableInverse.hpp"

#include <numeric>

namespace dqi::detail {
namespace {

using Profiles = std::vector<VectorXd>;

/// Along each axis, the mean of the logarithm of a term's field over the other axes.
Profiles profiles_of(const PatchModel::Term& term) {
  const Index points = term.field.size();
  const double floor = least_coefficient_share * sum_of(term.field) / static_cast<double>(points);
  const VectorXd logs = tabulated(points, [&](Index i) { return std::log(term.field[i] + floor); });
  Profiles profiles;
  Index stride = 1;
  for (const auto& axis : term.axes) {
    const Index n = axis->point_count();
    VectorXd sums = constant<double>(n, 0);
    for (Index first = 0; first < points; first += stride * n) {
      for (Index i = 0; i < n; ++i) {
        const double* sheet = &logs[first + i * stride];
        sums[i] += std::accumulate(sheet, sheet + stride, 0.0);
      }
    }
    profiles.push_back(
        scaled(sums, static_cast<double>(n) / static_cast<double>(std::max<Index>(points, 1))));
    stride *= n;
  }
  return profiles;
}

/// The symmetric form of a derivative along an axis, whose coefficient is scale * exp(logs).
NodePtr<double> axis_form(const RuleAxis<double>& axis, int order, double scale,
                          const VectorXd& logs) {
  const VectorXd c = tabulated(logs.size(), [&](Index i) { return std::exp(logs[i]); });
  const NodePtr<double> form = axis.form({order, true}, {order, false}, span_of(c));
  const double half = scale / 2;
  return Node<double>::sum(form->rows(), form->cols(), {{form, half}, {form->transposed(), half}});
}

double sum_of_entries(const NodePtr<double>& matrix) {
  return sum_of(times(matrix, constant<double>(matrix->cols(), 1)));
}

/// The integral of a term's coefficient.
double integral_of(const PatchModel::Term& term) {
  VectorXd values = term.field;
  double factor = term.scale;
  for (const auto& axis : term.axes) {
    const VectorXd weights = copy_of(span_of(axis->weights()));
    const Index n = weights.size();
    if (values.size() == 0) factor *= sum_of(weights);
    values = tabulated(values.size() / n, [&](Index i) {
      return std::inner_product(weights.data(), weights.data() + n, &values[i * n], 0.0);
    });
  }
  return values.size() == 0 ? factor : factor * values[0];
}

/// Rayleigh's quotient for the coordinate along an axis, less its mean.
double rate_of_ramp(const SiteAxis& axis, const NodePtr<double>& stiffness,
                    const NodePtr<double>& mass) {
  VectorXd x = tabulated(axis.size, [&](Index i) {
    return axis.sites ? axis.sites->at(i) - axis.sites->at(0) : static_cast<double>(i);
  });
  x = plus(x, -sum_of(times(mass, x)) / sum_of_entries(mass), constant<double>(axis.size, 1));
  return dot(x, times(stiffness, x)) / dot(x, times(mass, x));
}

}  // namespace

PatchModel::PatchModel(Space space, const std::vector<Term>& terms) : space_(std::move(space)) {
  const int dimension = space_.dimension();
  const bool differentiates =
      std::any_of(terms.begin(), terms.end(), [](const Term& t) { return t.axis >= 0; });
  const auto shapes_mass = [&](const Term& t) {
    return t.normal < 0 && (t.axis >= 0) == differentiates;
  };
  const RuleAxes<double>& axes = std::find_if(terms.begin(), terms.end(), shapes_mass)->axes;
  std::vector<Profiles> profiles(terms.size());
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (shapes_mass(terms[k])) profiles[k] = profiles_of(terms[k]);
  }

  std::vector<NodePtr<double>> masses;
  for (int a = 0; a < dimension; ++a) {
    const Index n = axes[a]->point_count();
    VectorXd logs = constant<double>(n, 0);
    double count = 0;
    for (std::size_t k = 0; k < terms.size(); ++k) {
      if (profiles[k].empty() || terms[k].axis == a || terms[k].axes != axes) continue;
      logs = plus(logs, 1, profiles[k][a]);
      ++count;
    }
    const double mean = sum_of(logs) / static_cast<double>(n);
    masses.push_back(axis_form(*axes[a], 0, 1, tabulated(n, [&](Index i) {
      return (logs[i] - mean) / std::max(count, 1.0);
    })));
  }
  const auto with_masses = [&](int axis, const NodePtr<double>& factor) {
    return Node<double>::across(dimension, [&](int a) { return a == axis ? factor : masses[a]; });
  };
  mass_ = with_masses(-1, nullptr);

  std::vector<Node<double>::Summand> summands;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const Term& term = terms[k];
    const int a = term.axis >= 0 ? term.axis : term.normal;
    if (term.axis < 0) {
      const NodePtr<double> own =
          a < 0 ? mass_ : with_masses(a, term.axes[a]->form({0, true}, {0, false}, {}));
      summands.push_back({own, integral_of(term) / sum_of_entries(own)});
    } else if (term.normal < 0) {
      const NodePtr<double> stiffness = axis_form(*term.axes[a], 1, term.scale, profiles[k][a]);
      summands.push_back({with_masses(a, stiffness)});
      slowest_rates_[a] += rate_of_ramp(space_.axes()[a], stiffness, masses[a]);
    }
  }
  matrix_ = Node<double>::sum(space_.size, space_.size, summands);
}

std::vector<bool> PatchModel::flagged_faces(const double* flags, bool everywhere) const {
  const std::vector<SiteAxis> axes = space_.axes();
  std::vector<bool> faces(2 * axes.size(), everywhere);
  for (Index site = 0; site < space_.size; ++site) {
    if ((flags[site] != 0) == everywhere) continue;
    std::vector<std::size_t> own;
    Index rest = site;
    int edges = 0;
    for (std::size_t a = 0; a < axes.size(); rest /= axes[a++].size) {
      const Index position = rest % axes[a].size;
      if (axes[a].periodic || (position > 0 && position < axes[a].size - 1)) continue;
      own.push_back(2 * a + (position > 0 ? 1 : 0));
      edges += axes[a].size > 2 ? 1 : 0;
    }
    for (const std::size_t face : own) {
      if (everywhere || edges <= 1) faces[face] = !everywhere;
    }
  }
  for (std::size_t face = 0; face < faces.size(); ++face)
    faces[face] = faces[face] && !axes[face / 2].periodic;
  return faces;
}

NodePtr<double> PatchModel::inverse(const std::vector<bool>& fixed_faces,
                                    const std::vector<bool>& held) const {
  const std::vector<Lines> lines = space_.lines();
  Conditions fixed;
  double rate = 0;
  for (std::size_t face = 0; face < fixed_faces.size(); ++face) {
    if (held[face] && !fixed_faces[face]) rate = std::max(rate, slowest_rates_[face / 2]);
    if (!fixed_faces[face]) continue;
    if (lines[face / 2].size == 2 && fixed_faces[face ^ 1U])
      return Node<double>::sum(space_.size, space_.size, {});
    fixed.push_back(fixing(space_, lines[face / 2].face(space_.size, face % 2 == 1)));
  }
  const Operator<double> form(rate > 0 ? combination(matrix_, rate, mass_) : matrix_,
                              {space_.as(Space::Role::loads), space_, "patch model"});
  const Equations<double> equations(System<double>::steady(form, fixed), 0, 1);
  if (!separation_of(equations.system())) return nullptr;
  // A patch that nothing holds may leave its constant free.
  return SeparableInverse<double>(equations, fixed.empty() ? regularising_shift : 0).node;
}

}  // namespace dqi::detail
