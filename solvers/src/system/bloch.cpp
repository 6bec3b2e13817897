#include <dqi/solvers/bloch.hpp>

#include "../types.hpp"

#include <dqi/operators/detail/RunsBuilder.hpp>

namespace dqi {
namespace detail {

// An entry that joins two sites across the end of a period joins one to the other's copy in the
// next.
ComplexOperator with_phases(const ComplexOperator& op, const Space& samples,
                            const std::vector<double>& angles) {
  const std::vector<SiteAxis> axes = samples.axes();
  check_finite(span_of(angles), "the wavenumbers");
  for (std::size_t a = 0; a < axes.size(); ++a) {
    if (angles[a] != 0 && !axes[a].periodic)
      fail("Bloch's condition needs a periodic axis, and axis ", a, " is not; its k must be 0");
  }
  if (op.rows() % samples.size != 0 || op.cols() % samples.size != 0)
    fail("an operator of size ", op.rows(), " x ", op.cols(), " is not on ", describe(samples));
  const NodePtr<Complex> entries = Node<Complex>::multiplied_out(op.node());
  const std::vector<Lines> lines = samples.lines();
  const auto turned = [&](Index i) {
    std::vector<Piece<Complex>> row;
    entries->stored()->for_each_entry(i, [&](Index j, const Complex& value) {
      double angle = 0;
      for (std::size_t a = 0; a < axes.size(); ++a) {
        const Index n = axes[a].size;
        const Index apart = lines[a].position_of(i) - lines[a].position_of(j);
        if (angles[a] != 0 && std::abs(2 * std::abs(apart) - n) <= 1)
          fail("the operator reaches half way round the ", n, " sites of axis ", a,
               "; Bloch's condition needs more cells");
        if (2 * std::abs(apart) > n) angle += apart > 0 ? angles[a] : -angles[a];
      }
      row.push_back({j, value * std::polar(1.0, angle)});
    });
    return row;
  };
  return {
      Node<Complex>::store(rows_within<Complex>({{0, op.rows()}}, op.rows(), op.cols(), turned)),
      op.signature()};
}

}  // namespace detail

// Each derivative of u becomes that power of d/dx + i k. A formula is linear, so it can take the
// real and the imaginary part in turn.
EigenProblem bloch(EigenProblem problem, double k) {
  using detail::Complex;
  if (!problem.periodic) detail::fail("Bloch's condition needs a periodic problem");
  if (!detail::is_finite(k)) detail::fail("the wavenumber must be finite, not ", k);
  const int count = static_cast<int>(problem.op.size());
  const auto shifted = [count, k](const Formula<Complex>& f) -> Formula<Complex> {
    return [f, count, k](double x, const Jet& w) {
      const std::size_t slots = static_cast<std::size_t>(count) * Jet::width;
      std::vector<double> parts(2 * slots);
      std::vector<char> reads(slots);
      f(x, Jet(parts.data(), count, 0, 0, reads.data()));
      for (std::size_t slot = 0; slot < slots; ++slot) {
        const int order = static_cast<int>(slot % Jet::width);
        Complex value = 0;
        Complex factor = 1;
        for (int j = order; j >= 0 && reads[slot] != 0; --j) {
          value += factor * w(j, static_cast<int>(slot / Jet::width));
          factor *= Complex(0, k * j / (order - j + 1));
        }
        std::tie(parts[slot], parts[slots + slot]) = std::pair(value.real(), value.imag());
      }
      return f(x, Jet(parts.data(), count, 0)) + Complex(0, 1) * f(x, Jet(&parts[slots], count, 0));
    };
  };
  for (auto* formulas : {&problem.op, &problem.mass})
    std::transform(formulas->begin(), formulas->end(), formulas->begin(), shifted);
  return problem;
}

}  // namespace dqi
