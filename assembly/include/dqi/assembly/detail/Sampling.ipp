#pragma once

#include <dqi/assembly/detail/Functionals.hpp>
#include <dqi/assembly/detail/Sampling.hpp>
#include <dqi/assembly/detail/rational.hpp>

#include <algorithm>

namespace dqi::detail {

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
    const Index alike = std::min(rows.last, basis().size() - degree()) - j;
    if (mesh().is_lattice() && j >= degree() && alike > 0) {
      result.add_shifted_rows(alike, rule.row(j));
    } else {
      result.add_row(rule.row(j));
    }
  }
  result.skip_to(basis().size());
  return result.finish();
}

template <class S>
const typename Sampling<S>::NodePtr& Sampling<S>::coefficients() const {
  std::call_once(assembled_, [&] {
    const auto shared_rows = [](const auto& s) { return *s.coefficients()->stored(); };
    const bool directly = is_exact<S> || !mesh().is_lattice();
    coefficients_ =
        Node<S>::store(directly ? coefficient_rows({0, basis().size()}) : exactly(0, shared_rows));
  });
  return coefficients_;
}

}  // namespace dqi::detail
