#include "SeparableInverse.hpp"

#include "../direct/factorisations.hpp"
#include "../lapack.hpp"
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
    S* const lines = values.data() + first;
    S* const part = amplitudes.data() + first * n;
    if (axis.modes) {
      return to_modes ? axis.modes->analyse(lines, last - first, total, part, transposed)
                      : axis.modes->synthesise(part, last - first, lines, total, transposed);
    }
    for (Index line = 0; line < last - first; ++line) {
      for (Index i = 0; i < n; ++i)
        to_modes ? part[line * n + i] = lines[i * total + line]
                 : lines[i * total + line] = part[line * n + i];
    }
  });
}

/// |z|^2, which std::norm would find by way of a root.
double squared(const Complex& z) {
  return z.real() * z.real() + z.imag() * z.imag();
}

/// a b, without the look for infinities that keeps std::complex's product out of SIMD.
Complex plain_product(const Complex& a, const Complex& b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// From the amplitudes of a vector's real and imaginary part to those of it and its conjugate, or
/// back. `unit` is i, or -i for the transpose.
void mix_pair(Complex& first, Complex& second, const Complex& unit, bool to_complex) {
  const Complex p = first;
  const Complex turned = plain_product(unit, to_complex ? second : p - second);
  first = to_complex ? p - turned : 0.5 * (p + second);
  second = to_complex ? p + turned : 0.5 * turned;
}

}  // namespace

template <class S>
SeparableInverse<S>::SeparableInverse(const Equations<S>& equations, double shift)
    : system_(equations.shared_system()), a_(equations.mass_weight()), b_(equations.op_weight()) {
  for (const Block& block : separation_->blocks) {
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
        size *=
            Fields::largest_ratio(row_sizes(*factors[product.factors[k]]), row_sizes(*factors[0]));
      }
      component.bound += size;
    }
    if (component.bound == 0) component.bound = 1;
    double least = 0;
    if (const auto& modes = block.axes[block.line_axis()].modes) {
      const Span<Complex> all = span_of(modes->values());
      if (std::all_of(all.begin(), all.end(), [](const Complex& z) { return z.imag() == 0; }))
        component.real_values = tabulated(all.size, [&](Index i) { return all[i].real(); });
      least = HUGE_VAL;
      for (Index line = 0; line < block.line_count(); ++line) {
        const VectorXcd values =
            block.line_values(line, a_ / component.bound, b_ / component.bound);
        for (const Complex& z : span_of(values)) least = std::min(least, squared(z));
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
  if (!separation_->is_exact) std::fill_n(x, system_->size(), S(0));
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
  for (Index g = 0; g < count; ++g) std::copy_n(amplitudes + lines[g] * n, n, &group(0, g));
  mix_pairs(true);
  for (Index g = 0; g < count; ++g) divide_line(component, lines[g], &group(0, g), transposed);
  mix_pairs(false);
  for (Index g = 0; g < count; ++g) {
    for (Index i = 0; i < n; ++i) amplitudes[lines[g] * n + i] = group(i, g).real();
  }
}

template <class S>
template <class T>
void SeparableInverse<S>::divide_line(const Component& component, Index line, T* amplitudes,
                                      bool transposed) const {
  const auto& axis = component.block->axes[component.order[0]];
  if (axis.modes) {
    std::array<Complex, 2> weights{component.shift * component.bound};
    component.block->add_line_weights(line, a_, b_, weights.data());
    const Complex slope = weights[1];
    if constexpr (is_complex<T>) {
      const double unit = 1 / component.bound;  // the quotient squares its divisor
      const Complex* values = axis.modes->values().data();
      for (Index i = 0; i < axis.count; ++i) {
        const Complex divisor = unit * weights[0] + plain_product(unit * slope, values[i]);
        amplitudes[i] =
            plain_product(amplitudes[i], std::conj(divisor) * (unit / squared(divisor)));
      }
    } else {
      const double* values = component.real_values.data();
      const double constant_part = weights[0].real();
      for (Index i = 0; i < axis.count; ++i)
        amplitudes[i] /= constant_part + slope.real() * values[i];
    }
    return;
  }
  VectorXcd weights = constant<Complex>(length(axis.factors), 0);
  weights[0] = component.shift * component.bound;
  component.block->add_line_weights(line, a_, b_, weights.data());
  const Space space = numbers_on_line(axis.count, axis.shape.periodic);
  for (const double nudge : {0.0, regularising_shift}) {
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
      const Vector<T> b = copy_of<T>({amplitudes, axis.count});
      return (transposed ? inverse->transposed() : inverse)->apply({b.data(), amplitudes});
    }
  }
  std::fill_n(amplitudes, axis.count, T(NAN));
}

template <class S>
NodePtr<S> with_uneliminated_rows(const System<S>& system, const NodePtr<S>& inverse) {
  const std::vector<Index>& uneliminated = system.uneliminated();
  if (uneliminated.empty()) return inverse;
  const Index n = system.size();
  const Index count = length(uneliminated);
  const NodePtr<S> rows = Node<S>::product(system.rows(), system.trial());
  // Column k of `responses` meets the other equations with 0, and the k-th condition alone with 1.
  Dense<S> single(n, count);
  Dense<S> capacitance(count, count);
  for (Index k = 0; k < count; ++k) {
    inverse->apply({unit_vector<S>(n, uneliminated[k]).data(), &single(0, k)});
    const Vector<S> image = times(rows, column_of(single, k));
    for (Index i = 0; i < count; ++i) capacitance(i, k) = image[uneliminated[i]];
  }
  Dense<S> combined = dense_identity<S>(count);
  if (!dense_solve(capacitance, combined) || !is_finite(largest(combined))) return nullptr;
  const SerialBlas serial;
  const auto responses = std::make_shared<Dense<S>>(matrix_product<S>(single, combined));
  return action_node<S>(n, [=](const S* b, S* x, bool transposed) {
    const SerialBlas serial_in_solve;
    Vector<S> given = copy_of<S>({b, n});
    if (!transposed) {
      for (const Index i : uneliminated) given[i] = S(0);
      inverse->apply({given.data(), x});
      rows->apply({x, given.data()});
      const Vector<S> misfits =
          tabulated(count, [&](Index k) { return b[uneliminated[k]] - given[uneliminated[k]]; });
      given = matrix_times(*responses, misfits);
      for (Index i = 0; i < n; ++i) x[i] += given[i];
      return;
    }
    const Vector<S> weights = matrix_times({*responses, Form::transposed}, given);
    std::fill_n(x, n, S(0));
    for (Index k = 0; k < count; ++k) x[uneliminated[k]] = weights[k];
    rows->transposed()->apply({x, given.data(), S(-1), S(1)});
    inverse->transposed()->apply({given.data(), x});
    for (Index k = 0; k < count; ++k) x[uneliminated[k]] = weights[k];
  });
}

DQI_FOR_SOLVER_SCALARS(SeparableInverse);
DQI_FOR_SOLVER_FUNCTION(with_uneliminated_rows);

}  // namespace dqi::detail
