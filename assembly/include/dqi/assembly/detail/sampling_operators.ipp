#pragma once

#include <dqi/assembly/detail/Functionals.hpp>
#include <dqi/assembly/detail/Sampling.hpp>
#include <dqi/assembly/detail/galerkin.ipp>
#include <dqi/assembly/detail/local_rows.hpp>
#include <dqi/assembly/detail/rational.hpp>

#include <algorithm>

namespace dqi::detail {

/// Runs product(sampling). On a lattice it does so in rationals with a step of 1, which costs the
/// same for any number of cells, then scales by the step's power and rounds once.
template <class S>
template <class Product>
Runs<S> Sampling<S>::exactly(int power_of_step, const Product& product) const {
  const Mesh<S>& own = mesh();
  if (!own.is_lattice()) return product(*this);
  const Rational steps = Rational(own.half_steps()) / 2;
  std::call_once(twinned_, [&] {
    twin_ = std::make_shared<Sampling<Rational>>(
        std::make_shared<Mesh<Rational>>(Rational(0), steps, own.cells(), own.periodic(),
                                         own.spacing()),
        degree());
  });
  const auto& twin = *static_cast<const Sampling<Rational>*>(twin_.get());
  const Rational step = (Rational(own.b()) - Rational(own.a())) / steps;
  Rational scale(1);
  for (int k = 0; k < std::abs(power_of_step); ++k) scale *= step;
  return rounded<S>(product(twin), power_of_step < 0 ? 1 / scale : scale);
}

template <class S>
template <class Product>
typename Sampling<S>::NodePtr Sampling<S>::kept(std::pair<int, int> orders, int power_of_step,
                                                const Product& product) const {
  if (!mesh().is_lattice()) return Node<S>::store(product(*this));
  const std::lock_guard<std::mutex> lock(kept_mutex_);
  NodePtr& node = kept_[orders];
  if (!node) node = Node<S>::store(exactly(power_of_step, product));
  return node;
}

template <class S>
Runs<S> Sampling<S>::coefficient_rows(Range rows) const {
  Functionals<S> rule(*this);
  RunsBuilder<S> result(size());
  result.skip_to(rows.first);
  while (result.rows() < rows.last) {
    const Index j = result.rows();
    const Index alike = std::min(rows.last, basis_.size() - degree()) - j;
    if (mesh().is_lattice() && j >= degree() && alike > 0) {
      result.add_shifted_rows(alike, rule.row(j));
    } else {
      result.add_row(rule.row(j));
    }
  }
  result.skip_to(basis_.size());
  return result.finish();
}

template <class S>
const typename Sampling<S>::NodePtr& Sampling<S>::coefficients() const {
  std::call_once(assembled_, [&] {
    const auto shared_rows = [](const auto& s) { return *s.coefficients()->stored(); };
    const bool directly = is_exact<S> || !mesh().is_lattice();
    coefficients_ =
        Node<S>::store(directly ? coefficient_rows({0, basis_.size()}) : exactly(0, shared_rows));
  });
  return coefficients_;
}

template <class S>
Runs<S> Sampling<S>::derivative_coefficients(int order) const {
  Runs<S> result = *coefficients()->stored();
  for (int k = 0; k < order; ++k) result = Runs<S>::product(basis_.lowered(k).derivative(), result);
  if (!result.is_finite()) {
    fail("with cells this narrow the operator's entries overflow; rescale the interval");
  }
  return result;
}

template <class S>
Runs<S> Sampling<S>::derivative_at_sites(int order) const {
  const Basis<S> lowered = basis_.lowered(order);
  const auto fill = [&](Index i, RowSum<S>& row) { lowered.add_values(site_position(i), row); };
  return Runs<S>::product(
      local_rows<S>(size(), lowered.size(), mesh().is_lattice(), lowered.degree() + 2, fill),
      derivative_coefficients(order));
}

template <class S>
typename Sampling<S>::NodePtr Sampling<S>::differentiation(int order) const {
  return kept({-1, order}, -order, [order](const auto& s) { return s.derivative_at_sites(order); });
}

/// Repeated differences cancel heavily, so they are worth doing exactly.
template <class S>
Runs<S> Sampling<S>::exact_derivative_coefficients(int order) const {
  if (order == 0) return *coefficients()->stored();
  return exactly(-order, [order](const auto& s) { return s.derivative_coefficients(order); });
}

template <class S>
typename Sampling<S>::NodePtr Sampling<S>::differentiation(int order, Span<S> points) const {
  const Runs<S> evaluation = basis_.lowered(order).evaluation(points);
  if (order == 0) return Node<S>::store(Runs<S>::product(evaluation, *coefficients()->stored()));
  return Node<S>::store(Runs<S>::product(evaluation, exact_derivative_coefficients(order)));
}

template <class S>
typename Sampling<S>::NodePtr Sampling<S>::at_rule_points(int order) const {
  const Runs<S> evaluation = basis_.rule_evaluation(order);
  return Node<S>::store(Runs<S>::product(evaluation, exact_derivative_coefficients(order)));
}

template <class S>
typename Sampling<S>::NodePtr Sampling<S>::form(int test_order, int trial_order, Span<S> c) const {
  const auto on_samples = [&](const auto& products, const auto& coefficients_of) {
    using Matrix = std::decay_t<decltype(products)>;
    const Matrix trial = coefficients_of(trial_order);
    const Matrix test =
        (test_order == trial_order ? trial : coefficients_of(test_order)).transposed();
    const Matrix whole = Matrix::product(test, Matrix::product(products, trial));
    if (!whole.is_finite())
      fail("the form's entries overflow; rescale the interval or the coefficient");
    return test_order == trial_order ? symmetrised(whole) : whole;
  };
  // Fractions take 0.04 s at this degree, and twice as long for each one above it.
  constexpr int highest_exact_degree = 5;
  if (c.size > 0 || degree() > highest_exact_degree) {
    return Node<S>::store(on_samples(basis_.products(test_order, trial_order, c), [&](int order) {
      return exact_derivative_coefficients(order);
    }));
  }
  const auto assemble = [&](const auto& s) {
    return on_samples(s.basis().products(test_order, trial_order, {}),
                      [&](int order) { return s.derivative_coefficients(order); });
  };
  basis_.lowered(std::min(test_order, trial_order));  // checks it
  return kept({test_order, trial_order}, 1 - test_order - trial_order, assemble);
}

template <class S>
Runs<S> Sampling<S>::integral() const {
  return Runs<S>::product(basis_.integrals(), *coefficients()->stored());
}

template <class S>
typename Sampling<S>::NodePtr Sampling<S>::quadrature() const {
  return Node<S>::store(exactly(1, [](const auto& s) { return s.integral(); }));
}

template <class S>
void Sampling<S>::add_integrals_before_site(Index i, RowSum<S>& row) const {
  basis_.add_integrals(i == 0 ? mesh().at_knot(0) : site_position(i - 1), site_position(i), S(1),
                       row);
}

template <class S>
Runs<S> Sampling<S>::integrals_between_sites() const {
  const auto fill = [&](Index i, RowSum<S>& row) { add_integrals_before_site(i, row); };
  return Runs<S>::product(
      local_rows<S>(size(), basis_.size(), mesh().is_lattice(), degree() + 3, fill),
      *coefficients()->stored());
}

template <class S>
typename Sampling<S>::NodePtr Sampling<S>::cumulative() const {
  return Node<S>::product(
      Node<S>::running_sum(size()),
      Node<S>::store(exactly(1, [](const auto& s) { return s.integrals_between_sites(); })));
}

template <class S>
Runs<S> Sampling<S>::centred_differences(int width, int order) const {
  const Index widest = std::min<Index>(size(), max_degree + 1);
  if (width < 3 || width % 2 == 0 || width > widest) {
    fail("centred differences need an odd width from 3 to ", widest, ", not ", width);
  }
  if (order < 0 || order >= width) {
    fail("centred differences of width ", width, " give derivatives of order 0 to ", width - 1,
         ", not ", order);
  }
  const auto fill = [&](Index i, RowSum<S>& row) {
    Index first = i - width / 2;
    if (!mesh().periodic()) first = std::clamp<Index>(first, 0, size() - width);
    const Position<S> at = site_position(i);
    const S extent = site_distance(first + width - 1, at.cell) - site_distance(first, at.cell);
    Local<S> nodes{};
    Local<S> weights{};
    for (int k = 0; k < width; ++k) {
      nodes[k] = (site_distance(first + k, at.cell) - at.offset) / extent;
    }
    weights[order] = S(1);
    for (int k = 1; k <= order; ++k) weights[order] *= k / (extent * mesh().unit());
    moments_to_weights(nodes, width, weights);
    for (int k = 0; k < width; ++k) row.add((first + k + size()) % size(), weights[k]);
  };
  return local_rows<S>(size(), size(), mesh().is_lattice(), width, fill);
}

template <class S>
typename Sampling<S>::NodePtr Sampling<S>::differences(int width, int order) const {
  return Node<S>::store(
      exactly(-order, [=](const auto& s) { return s.centred_differences(width, order); }));
}

/// Calls visit(Q, rows) on all rows in turn. A large uneven Q is never held whole.
template <class S>
template <class Visit>
void Sampling<S>::for_each_coefficient_block(const Visit& visit) const {
  for (Index first = 0; first < basis_.size(); first += block_rows) {
    const Range rows{first, std::min(first + block_rows, basis_.size())};
    if (holds_coefficients()) {
      visit(*coefficients()->stored(), rows);
    } else {
      visit(coefficient_rows(rows), rows);
    }
  }
}

template <class S>
void Sampling<S>::fit(const S* samples, S* coefficients) const {
  if (holds_coefficients()) return this->coefficients()->apply({samples, coefficients});
  for_each_coefficient_block([&](const Runs<S>& q, Range rows) {
    q.apply({samples, coefficients}, rows);
  });
}

template <class S>
void Sampling<S>::weights(S* weights) const {
  std::fill_n(weights, size(), S(0));
  if (mesh().is_lattice()) {
    const NodePtr row = quadrature();
    row->stored()->for_each_entry(0, [&](Index i, const S& weight) { weights[i] = weight; });
    return;
  }
  for_each_coefficient_block([&](const Runs<S>& q, Range rows) {
    for (Index j = rows.first; j < rows.last; ++j) {
      const S integral = basis_.whole_integral(j);
      q.for_each_entry(j, [&](Index i, const S& entry) { weights[i] += integral * entry; });
    }
  });
}

template <class S>
void Sampling<S>::differentiate(const S* samples, int order, S* derivative) const {
  if (mesh().is_lattice()) return differentiation(order)->apply({samples, derivative});
  const Basis<S> lowered = basis_.lowered(order);
  std::vector<S> coefficients(basis_.size());
  fit(samples, coefficients.data());
  for (int k = 0; k < order; ++k) basis_.lowered(k).differentiate(coefficients.data());
  for (Index i = 0; i < size(); ++i) {
    derivative[i] = lowered.value(coefficients.data(), site_position(i));
  }
}

template <class S>
void Sampling<S>::accumulate(const S* samples, S* integrals) const {
  if (mesh().is_lattice()) return cumulative()->apply({samples, integrals});
  std::vector<S> coefficients(basis_.size());
  fit(samples, coefficients.data());
  RowSum<S> row;
  CompensatedSum<S> sum;
  for (Index i = 0; i < size(); ++i) {
    add_integrals_before_site(i, row);
    for (const Piece<S>& piece : row.take()) sum.add(piece.value * coefficients[piece.column]);
    integrals[i] = sum.value();
  }
}

}  // namespace dqi::detail
