#include <dqi/solvers/bloch.hpp>
#include <dqi/solvers/inverse.hpp>

#include "elimination.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/RunsBuilder.hpp>

namespace dqi {
namespace detail {

namespace {

/// Throws unless each field of a space lies on these axes, as far as it is known.
void check_grid(const Space& space, const Axes& axes, Index sites) {
  bool fits = space.size % sites == 0;
  for (const Space::Field& field : space.fields()) {
    if (!field.topology || !field.topology->patches[0][0].sites) continue;
    const std::vector<SiteAxis>& own = field.topology->patches[0];
    fits = fits && !field.topology->gather && own.size() == axes.size();
    for (std::size_t a = 0; fits && a < axes.size(); ++a) {
      fits = own[a].size == axes[a].size() && own[a].periodic == axes[a].grid().is_periodic();
      for (Index i = 0; fits && own[a].sites && i < own[a].size; ++i)
        fits = own[a].sites->at(i) == axes[a].sampling().site(i);
    }
  }
  if (!fits)
    fail("Bloch's condition is on another grid than this operator, which is on ", describe(space));
}

/// An entry that joins two sites across the end of a period joins one to the other's copy in the
/// next. Each angle is k a. Null if a row reaches half way round, by more than `rounding` of its
/// size.
NodePtr<Complex> turned(const NodePtr<Complex>& matrix, const std::vector<Lines>& lines,
                        const std::vector<double>& angles, double rounding) {
  const NodePtr<Complex> entries = Node<Complex>::multiplied_out(matrix);
  const VectorXd sizes = row_sizes(*entries);
  bool is_clear = true;
  const auto turned_row = [&](Index i) {
    std::vector<Piece<Complex>> row;
    entries->stored()->for_each_entry(i, [&](Index j, const Complex& value) {
      double angle = 0;
      for (std::size_t a = 0; a < lines.size(); ++a) {
        const Index n = lines[a].size;
        const Index apart = lines[a].position_of(i) - lines[a].position_of(j);
        if (angles[a] != 0 && std::abs(2 * std::abs(apart) - n) <= 1)
          is_clear = is_clear && std::abs(value) <= rounding * sizes[i];
        if (2 * std::abs(apart) > n) angle += apart > 0 ? angles[a] : -angles[a];
      }
      row.push_back({j, value * std::polar(1.0, angle)});
    });
    return row;
  };
  Runs<Complex> all =
      rows_within<Complex>({{0, matrix->rows()}}, matrix->rows(), matrix->cols(), turned_row);
  return is_clear ? Node<Complex>::store(std::move(all)) : nullptr;
}

/// An operator is B Q, or Q' B Q if it is a form, and B reaches about half as far as that does.
NodePtr<Complex> turned_by_factors(const ComplexOperator& op, const Axes& axes,
                                   const std::vector<double>& angles) {
  using Matrix = Node<Complex>;
  std::vector<NodePtr<Complex>> fits;
  std::vector<NodePtr<Complex>> inverses;
  for (std::size_t a = 0; a < axes.size(); ++a) {
    const Index n = axes[a].size();
    const NodePtr<double> q =
        angles[a] == 0 ? Node<double>::identity(n) : axes[a].coefficients().node();
    const Operator<double> plain(q, {{n}, {n}, ""});
    inverses.push_back(
        promoted(angles[a] == 0 ? q : Node<double>::multiplied_out(inverse(plain).node())));
    fits.push_back(turned(promoted(q), {{1, n}}, {angles[a]}, 0));
    if (!fits.back()) return nullptr;
  }
  const auto around = [&](const NodePtr<Complex>& middle,
                          const std::vector<NodePtr<Complex>>& factors) {
    const NodePtr<Complex> one =
        Matrix::across(axes.size(), [&](std::size_t a) { return factors[a]; });
    const auto on_fields = [&](Index size) {
      return Matrix::kronecker(Matrix::identity(size / one->rows()), one);
    };
    const NodePtr<Complex> right = Matrix::product(middle, on_fields(op.cols()));
    return op.signature().range.has_loads() ? Matrix::product(adjoint(on_fields(op.rows())), right)
                                            : right;
  };
  const NodePtr<Complex> middle =
      turned(around(op.node(), inverses), lines_along(axes), angles, unfitted_rounding);
  return middle ? Matrix::multiplied_out(around(middle, fits)) : nullptr;
}

}  // namespace

ComplexOperator with_phases(const ComplexOperator& op, const Axes& axes,
                            const std::vector<double>& k) {
  check_finite(span_of(k), "the wavenumbers");
  std::vector<double> angles(k.size());
  for (std::size_t a = 0; a < axes.size(); ++a) {
    if (k[a] != 0 && !axes[a].grid().is_periodic())
      fail("Bloch's condition needs a periodic axis, and axis ", a, " is not; its k must be 0");
    angles[a] = k[a] * (axes[a].grid().b() - axes[a].grid().a());
  }
  const std::vector<Lines> lines = lines_along(axes);
  for (const Space* space : {&op.signature().domain, &op.signature().range})
    check_grid(*space, axes, lines.back().stride * lines.back().size);
  NodePtr<Complex> entries = turned(op.node(), lines, angles, 0);
  if (!entries) entries = turned_by_factors(op, axes, angles);
  if (!entries)
    fail("the operator reaches half way round the period; Bloch's condition needs more cells");
  return {entries, op.signature()};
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
