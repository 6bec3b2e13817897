#pragma once

#include <dqi/assembly/detail/Functionals.hpp>
#include <dqi/assembly/detail/Sampling.hpp>
#include <dqi/assembly/detail/rank.hpp>
#include <dqi/assembly/detail/rational.hpp>

#include <algorithm>

namespace dqi::detail {

template <class S>
Rational power_of_step(const Mesh<S>& lattice, int power) {
  if (power == 0) return 1;
  const Rational step = (Rational(lattice.b()) - Rational(lattice.a())) / lattice.steps();
  Rational scale(1);
  for (int k = 0; k < std::abs(power); ++k) scale *= step;
  return power < 0 ? 1 / scale : scale;
}

template <class S>
template <class Product>
Runs<S> Sampling<S>::exactly(int power, const Product& product) const {
  const Mesh<S>& own = mesh();
  if (!own.is_lattice()) return product(*this);
  std::call_once(twinned_, [&] {
    twin_ = std::make_shared<ExactLattice>(degree(), own.cells(), own.periodic(), own.spacing(),
                                           own.grading());
  });
  return ExactMatrix(product(twin_->sampling)).template rounded<S>(power_of_step(own, power));
}

template <class S>
template <class Product>
typename Sampling<S>::NodePtr Sampling<S>::kept(std::pair<int, int> orders, int power,
                                                const Product& product) const {
  const Mesh<S>& own = mesh();
  if (!own.is_lattice()) return Node<S>::store(product(*this));
  return kept_.get(orders, [&] {
    const Index cells = model_cells();
    const ExactLattice& model =
        ExactLattice::shared(degree(), cells, own.periodic(), own.spacing(), own.grading());
    const ExactMatrix& matrix =
        model.matrices.get(orders, [&] { return ExactMatrix(product(model.sampling)); });
    return Node<S>::store(matrix.rounded<S>(power_of_step(own, power), own.cells() - cells));
  });
}

template <class S>
Runs<S> Sampling<S>::coefficient_rows(Range rows) const {
  const auto rows_by = [&](Functionals<S>& rule) {
    RunsBuilder<S> result(size());
    result.skip_to(rows.first);
    while (result.rows() < rows.last) {
      const Index j = result.rows();
      const Index alike = std::min(rows.last, basis().size() - mesh().margin(degree())) - j;
      if (j >= mesh().margin(degree()) && alike > 0) {
        result.add_shifted_rows(alike, rule.row(j));
      } else {
        result.add_row(rule.row(j));
      }
    }
    return result.finish(basis().size());
  };
  Functionals<S> lightest(*this);
  Runs<S> q = rows_by(lightest);
  if constexpr (std::is_constructible_v<double, S>) {
    if (lightest.has_moved() && size() <= most_ranked_sites && !has_safe_rank(q)) {
      Functionals<S> blended(*this, true);
      q = rows_by(blended);
    }
  }
  return q;
}

template <class S>
const typename Sampling<S>::NodePtr& Sampling<S>::coefficients() const {
  std::call_once(assembled_, [&] {
    const auto shared_rows = [](const auto& s) { return *s.coefficients()->stored(); };
    const bool directly = !mesh().is_lattice() || (is_exact<S> && mesh().cells() == model_cells());
    coefficients_ = directly ? Node<S>::store(coefficient_rows({0, basis().size()}))
                             : kept(key_of_coefficients, 0, shared_rows);
  });
  return coefficients_;
}

}  // namespace dqi::detail
