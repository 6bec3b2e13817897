#include "SeparableInverse.hpp"

#include "../lapack.hpp"
#include "../linear/methods.hpp"
#include "../threads.hpp"
#include "thresholds.hpp"

namespace dqi::detail {
namespace {

template <class Task>
void for_each_panel(Index lines, Index work, const Task& task) {
  const Index panels = (lines + panel_lines - 1) / panel_lines;
  const Index even = panels + (lines >= panel_lines / 2 ? panels % 2 : 0);  // for two cores
  in_parallel(even, work, [&](Index k) { task(lines * k / even, lines * (k + 1) / even); });
}

/// Takes the slowest index of `values` to modes, where it is the fastest of `amplitudes`, or back.
template <class S>
void transform(const typename Separation<S>::Axis& axis, Vector<S>& values, Vector<S>& amplitudes,
               bool to_modes, bool transposed) {
  const Index n = axis.count;
  const Index total = values.size() / n;
  for_each_panel(total, 8 * values.size(), [&](Index first, Index last) {
    typename AxisModes<S>::Lines lines(values.data() + first, last - first, n,
                                       Eigen::OuterStride<>(total));
    typename AxisModes<S>::Amplitudes part(amplitudes.data() + first * n, n, last - first);
    if (axis.modes) {
      to_modes ? axis.modes->analyse(lines, part, transposed)
               : axis.modes->synthesise(part, lines, transposed);
    } else if (to_modes) {
      part = lines.transpose();
    } else {
      lines = part.transpose();
    }
  });
}

/// From the amplitudes of a vector's real and imaginary part to those of it and its conjugate, or
/// back. `unit` is i, or -i for the transpose.
void mix_pair(Complex& first, Complex& second, const Complex& unit, bool to_complex) {
  const Complex p = first;
  const Complex q = second;
  first = to_complex ? p - unit * q : 0.5 * (p + q);
  second = to_complex ? p + unit * q : 0.5 * unit * (p - q);
}

}  // namespace

template <class S>
SeparableInverse<S>::SeparableInverse(const Equations<S>& equations, double shift)
    : system_(equations.shared_system()), a_(equations.mass_weight()), b_(equations.op_weight()) {
  for (const Block& block : system_->separation()->blocks) {
    Component component{&block, {block.line_axis()}, 0, 0};
    double condition = 1;
    double mass_condition = 1;
    for (std::size_t k = 0; k < block.axes.size(); ++k) {
      if (k != block.line_axis()) component.order.push_back(k);
      if (!block.axes[k].modes) continue;
      condition *= block.axes[k].modes->condition();
      mass_condition *= block.axes[k].modes->mass_condition();
    }
    for (const auto& product : block.products) {
      double size = std::abs(product.scale * (product.in_mass ? a_ : b_));
      for (std::size_t k = 0; k < block.axes.size(); ++k) {
        const std::vector<NodePtr<S>>& factors = block.axes[k].factors;
        if (product.factors[k] == 0) continue;
        const Eigen::ArrayXd mass = row_sizes(*factors[0]);
        size *=
            (mass > 0).select(row_sizes(*factors[product.factors[k]]).array() / mass, 0).maxCoeff();
      }
      component.bound += size;
    }
    if (component.bound == 0) component.bound = 1;
    double least = 0;
    if (const auto& modes = block.axes[block.line_axis()].modes) {
      if (modes->values().imag().isZero(0)) component.real_values = modes->values().real();
      least = HUGE_VAL;
      for (Index line = 0; line < block.line_count(); ++line) {
        const VectorXcd values =
            block.line_values(line, a_ / component.bound, b_ / component.bound);
        least = std::min(least, values.cwiseAbs2().minCoeff());
      }
      least = std::sqrt(least);
      // So that a null vector comes out huge, and not infinite.
      if (least < eps && shift == 0) component.shift = eps / 3;
    }
    component.shift += shift;
    spread_ = std::max(spread_, 1 / least);
    condition_ = std::max(condition_, condition);
    mass_condition_ = std::max(mass_condition_, mass_condition);
    components_.push_back(std::move(component));
  }
}

/// Calls visit(line, its first site, its stride).
template <class S>
template <class Visit>
void SeparableInverse<S>::for_each_line(const Component& component, const Visit& visit) const {
  const auto& axes = component.block->axes;
  const std::array<Index, 3> strides{1, axes[0].shape.size,
                                     axes[0].shape.size * axes[1].shape.size};
  const std::size_t along = component.order[0];
  for_each_panel(component.block->line_count(), system_->size(), [&](Index first, Index last) {
    for (Index line = first; line < last; ++line) {
      Index site = axes[along].first * strides[along];
      Index rest = line;
      for (auto k = component.order.begin() + 1; k != component.order.end(); ++k) {
        site += (axes[*k].first + rest % axes[*k].count) * strides[*k];
        rest /= axes[*k].count;
      }
      visit(line, site, strides[along]);
    }
  });
}

template <class S>
void SeparableInverse<S>::solve(const S* b, S* x, bool transposed) const {
  const SerialBlas serial;
  if (!system_->separation()->is_exact) std::fill_n(x, system_->size(), S(0));
  Index offset = 0;
  for (const Component& component : components_) {
    const auto& axes = component.block->axes;
    const Index n = axes[component.order[0]].count;
    Vector<S> here = fresh<S>(n * component.block->line_count());
    Vector<S> there = fresh<S>(here.size());
    const auto copy = [n](const S* from, Index from_stride, S* to, Index to_stride) {
      if (from_stride == to_stride) return static_cast<void>(std::copy_n(from, n, to));
      for (Index i = 0; i < n; ++i) to[i * to_stride] = from[i * from_stride];
    };
    for_each_line(component, [&](Index line, Index site, Index stride) {
      copy(b + offset + site, stride, &here[line * n], 1);
    });
    for (auto k = component.order.rbegin(); k != component.order.rend(); ++k, here.swap(there)) {
      transform(axes[*k], here, there, true, transposed);
    }
    for_each_panel(component.block->line_count(), here.size(), [&](Index first, Index last) {
      for (Index line = first; line < last; ++line)
        divide_group(component, line, here.data(), transposed);
    });
    for (auto k = component.order.begin(); k != component.order.end(); ++k, here.swap(there)) {
      transform(axes[*k], there, here, false, transposed);
    }
    for_each_line(component, [&](Index line, Index site, Index stride) {
      copy(&here[line * n], 1, x + offset + site, stride);
    });
    offset += system_->size() / length(components_);
  }
  for (const Index i : system_->eliminated()) x[i] = S(0);
}

/// Divides a line together with those that conjugate pairs tie it to, if it is the first of them.
template <class S>
void SeparableInverse<S>::divide_group(const Component& component, Index line, S* amplitudes,
                                       bool transposed) const {
  const auto& axes = component.block->axes;
  const auto& along = axes[component.order[0]];
  const Index n = along.count;
  std::array<Index, 4> lines{line};
  Index count = 1;
  Index stride = 1;
  for (auto k = component.order.begin() + 1; k != component.order.end() && !is_complex<S>; ++k) {
    const double side = axes[*k].modes->values()[line / stride % axes[*k].count].imag();
    if (side < 0) return;
    for (Index g = 0; g < count && side > 0; ++g) lines[count + g] = lines[g] + stride;
    count *= side > 0 ? 2 : 1;
    stride *= axes[*k].count;
  }
  const bool pairs_along = !is_complex<S> && along.modes && component.real_values.size() == 0;
  if (count == 1 && !pairs_along)
    return divide_line(component, line, amplitudes + line * n, transposed);

  MatrixXcd group(n, count);
  const auto mix_pairs = [&, unit = Complex(0, transposed ? -1 : 1)](bool to_complex) {
    for (Index g = 0; g < count; ++g) {
      for (Index i = 0; i < n && pairs_along; ++i) {
        if (along.modes->values()[i].imag() > 0)
          mix_pair(group(i, g), group(i + 1, g), unit, to_complex);
      }
    }
    for (Index bit = 1; bit < count; bit *= 2) {
      for (Index g = 0; g < count; ++g) {
        for (Index i = 0; i < n && (g & bit) == 0; ++i)
          mix_pair(group(i, g), group(i, g + bit), unit, to_complex);
      }
    }
  };
  const auto stored = [&](Index g) { return Eigen::Map<Vector<S>>(amplitudes + lines[g] * n, n); };
  for (Index g = 0; g < count; ++g) group.col(g) = stored(g).template cast<Complex>();
  mix_pairs(true);
  for (Index g = 0; g < count; ++g) divide_line(component, lines[g], &group(0, g), transposed);
  mix_pairs(false);
  for (Index g = 0; g < count; ++g) stored(g) = group.col(g).real().template cast<S>();
}

template <class S>
template <class T>
void SeparableInverse<S>::divide_line(const Component& component, Index line, T* amplitudes,
                                      bool transposed) const {
  const auto& axis = component.block->axes[component.order[0]];
  Eigen::Map<Vector<T>> x(amplitudes, axis.count);
  VectorXcd weights = component.block->line_weights(line, a_, b_);
  weights[0] += component.shift * component.bound;
  if (axis.modes) {
    const Complex slope = weights.size() > 1 ? weights[1] : 0;
    if constexpr (is_complex<T>) {
      const double unit = 1 / component.bound;  // the quotient squares its divisor
      const Eigen::ArrayXcd divisors =
          unit * weights[0] + unit * slope * axis.modes->values().array();
      x.array() *= divisors.conjugate();
      x.array() *= unit * divisors.abs2().inverse();
    } else {
      x.array() /= weights[0].real() + slope.real() * component.real_values.array();
    }
    return;
  }
  const Space space = numbers_on_line(axis.count, axis.shape.periodic);
  for (const double nudge : {0.0, pivot_nudge, regularising_shift}) {
    weights[0] += nudge * component.bound;
    std::vector<typename Node<T>::Summand> terms;
    for (Index k = 0; k < weights.size(); ++k) {
      if constexpr (!is_complex<T>) {
        terms.push_back({axis.factors[k], weights[k].real()});
      } else if constexpr (is_complex<S>) {
        terms.push_back({axis.factors[k], weights[k]});
      } else {
        terms.push_back({promoted(axis.factors[k]), weights[k]});
      }
    }
    const NodePtr<T> matrix = Node<T>::sum(axis.count, axis.count, terms);
    if (const NodePtr<T> inverse =
            banded(matrix, scales_for(row_sizes(*matrix)), space, false, true)->inverse) {
      x = times(transposed ? inverse->transposed() : inverse, x);
      return;
    }
  }
  x.setConstant(T(NAN));
}

template <class S>
NodePtr<S> with_uneliminated_rows(const System<S>& system, const NodePtr<S>& inverse) {
  const std::vector<Index>& uneliminated = system.uneliminated();
  if (uneliminated.empty()) return inverse;
  const Index n = system.size();
  const Index count = length(uneliminated);
  const NodePtr<S> rows = Node<S>::product(system.rows(), system.trial());
  const auto at_uneliminated = [uneliminated](const S* x) {
    Vector<S> part(length(uneliminated));
    for (Index k = 0; k < part.size(); ++k) part[k] = x[uneliminated[k]];
    return part;
  };
  // Column k of `responses` meets the other equations with 0, and the k-th condition alone with 1.
  const auto responses = std::make_shared<Dense<S>>(n, count);
  Dense<S> capacitance(count, count);
  for (Index k = 0; k < count; ++k) {
    responses->col(k) = times(inverse, Vector<S>::Unit(n, uneliminated[k]));
    capacitance.col(k) = at_uneliminated(times(rows, responses->col(k)).data());
  }
  Dense<S> combined = Dense<S>::Identity(count, count);
  if (!dense_solve(capacitance, combined) || !combined.allFinite()) return nullptr;
  const SerialBlas serial;
  *responses *= combined;
  return action_node<S>(n, [=](const S* b, S* x, bool transposed) {
    const SerialBlas serial_in_solve;
    Vector<S> given = to_eigen<S>({b, n});
    Eigen::Map<Vector<S>> result(x, n);
    if (!transposed) {
      for (const Index i : uneliminated) given[i] = S(0);
      inverse->apply({given.data(), x});
      rows->apply({x, given.data()});
      result.noalias() += *responses * (at_uneliminated(b) - at_uneliminated(given.data()));
      return;
    }
    const Vector<S> weights = responses->transpose() * given;
    result.setZero();
    for (Index k = 0; k < count; ++k) x[uneliminated[k]] = weights[k];
    rows->transposed()->apply({x, given.data(), S(-1), S(1)});
    inverse->transposed()->apply({given.data(), x});
    for (Index k = 0; k < count; ++k) x[uneliminated[k]] = weights[k];
  });
}

DQI_FOR_SOLVER_SCALARS(SeparableInverse);
template NodePtr<double> with_uneliminated_rows(const System<double>&, const NodePtr<double>&);
template NodePtr<Complex> with_uneliminated_rows(const System<Complex>&, const NodePtr<Complex>&);

}  // namespace dqi::detail
