#include "SeparableInverse.hpp"

#include "../direct/BandFactors.hpp"
#include "../direct/factorisations.hpp"
#include "../lapack.hpp"
#include "../threads.hpp"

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

/// From the amplitudes of a vector's real and imaginary part to those of it and its conjugate, or
/// back. `unit` is i, or -i for the transpose.
void mix_pair(Complex& first, Complex& second, const Complex& unit, bool to_complex) {
  const Complex p = first;
  const Complex turned = plain_product(unit, to_complex ? second : p - second);
  first = to_complex ? p - turned : 0.5 * (p + second);
  second = to_complex ? p + turned : 0.5 * turned;
}

}  // namespace

/// The inverse of a M + b L on one component.
template <class S>
class BlockInverse {
 public:
  using Block = typename Separation<S>::Block;

  BlockInverse(const Block& block, const Equations<S>& equations, double shift)
      : block_(block),
        a_(equations.mass_weight()),
        b_(equations.op_weight()),
        work_(equations.size()),
        shift_(shift) {
    for (std::size_t k = 0; k < block.axes.size(); ++k) {
      if (k != order_[0]) order_.push_back(k);
    }
    for (const auto& product : block.products) {
      double size = std::abs(product.scale * (product.in_mass ? a_ : b_));
      for (std::size_t k = 0; k < block.axes.size(); ++k) {
        const std::vector<NodePtr<S>>& factors = block.axes[k].factors;
        if (product.factors[k] == 0) continue;
        size *=
            Fields::largest_ratio(row_sizes(*factors[product.factors[k]]), row_sizes(*factors[0]));
      }
      bound_ += size;
    }
    if (bound_ == 0) bound_ = 1;
    if (!along_.modes) return;
    const Span<Complex> all = span_of(along_.modes->values());
    if (std::all_of(all.begin(), all.end(), [](const Complex& z) { return z.imag() == 0; }))
      real_values_ = tabulated(all.size, [&](Index i) { return all[i].real(); });
    double least = HUGE_VAL;
    for (Index line = 0; line < block.line_count(); ++line) {
      const VectorXcd values = block.line_values(line, a_ / bound_, b_ / bound_);
      for (const Complex& z : span_of(values)) least = std::min(least, squared(z));
    }
    spread_ = 1 / std::sqrt(least);
    // So that a null vector comes out huge, and not infinite.
    if (spread_ > 1 / eps && shift == 0) shift_ = eps / 3;
  }

  double spread() const { return spread_; }

  void solve(const S* b, S* x, bool transposed) const {
    const Index n = along_.count;
    Vector<S> here = fresh<S>(n * block_.line_count());
    Vector<S> there = fresh<S>(here.size());
    const auto copy = [n](const S* from, Index from_stride, S* to, Index to_stride) {
      if (from_stride == to_stride) return static_cast<void>(std::copy_n(from, n, to));
      for (Index i = 0; i < n; ++i) to[i * to_stride] = from[i * from_stride];
    };
    for_each_line(
        [&](Index line, Index site, Index step) { copy(b + site, step, &here[line * n], 1); });
    for (auto k = order_.rbegin(); k != order_.rend(); ++k, here.swap(there))
      transform(block_.axes[*k], here, there, true, transposed);
    for_each_panel(block_.line_count(), here.size(), [&](Index first, Index last) {
      for (Index line = first; line < last; ++line) divide_group(line, here.data(), transposed);
    });
    for (auto k = order_.begin(); k != order_.end(); ++k, here.swap(there))
      transform(block_.axes[*k], there, here, false, transposed);
    for_each_line(
        [&](Index line, Index site, Index step) { copy(&here[line * n], 1, x + site, step); });
  }

 private:
  /// Calls visit(line, its first site, its stride).
  template <class Visit>
  void for_each_line(const Visit& visit) const {
    const auto& axes = block_.axes;
    const std::array<Index, 3> strides{1, axes[0].shape.size,
                                       axes[0].shape.size * axes[1].shape.size};
    for_each_panel(block_.line_count(), work_, [&](Index first, Index last) {
      for (Index line = first; line < last; ++line) {
        Index site = along_.first * strides[order_[0]];
        Index rest = line;
        for (auto k = order_.begin() + 1; k != order_.end(); ++k) {
          site += (axes[*k].first + rest % axes[*k].count) * strides[*k];
          rest /= axes[*k].count;
        }
        visit(line, site, strides[order_[0]]);
      }
    });
  }

  /// Divides a line together with those that conjugate pairs tie it to, if it is the first of them.
  void divide_group(Index line, S* amplitudes, bool transposed) const {
    const Index n = along_.count;
    std::array<Index, 4> lines{line};
    Index count = 1;
    Index stride = 1;
    for (auto k = order_.begin() + 1; k != order_.end() && !is_complex<S>; ++k) {
      const auto& axis = block_.axes[*k];
      const double side = axis.modes->values()[line / stride % axis.count].imag();
      if (side < 0) return;
      for (Index g = 0; g < count && side > 0; ++g) lines[count + g] = lines[g] + stride;
      count *= side > 0 ? 2 : 1;
      stride *= axis.count;
    }
    const bool pairs_along = !is_complex<S> && along_.modes && real_values_.size() == 0;
    if (count == 1 && !pairs_along) return divide_line(line, amplitudes + line * n, transposed);

    MatrixXcd group(n, count);
    const auto mix_pairs = [&, unit = Complex(0, transposed ? -1 : 1)](bool to_complex) {
      for (Index g = 0; g < count; ++g) {
        for (Index i = 0; i < n && pairs_along; ++i) {
          if (along_.modes->values()[i].imag() > 0)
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
    for (Index g = 0; g < count; ++g) divide_line(lines[g], &group(0, g), transposed);
    mix_pairs(false);
    for (Index g = 0; g < count; ++g) {
      for (Index i = 0; i < n; ++i) amplitudes[lines[g] * n + i] = group(i, g).real();
    }
  }

  template <class T>
  void divide_line(Index line, T* amplitudes, bool transposed) const {
    if (along_.modes) {
      std::array<Complex, 2> weights{shift_ * bound_};
      block_.add_line_weights(line, a_, b_, weights.data());
      const Complex slope = weights[1];
      if constexpr (is_complex<T>) {
        const double unit = 1 / bound_;  // the quotient squares its divisor
        const Complex* values = along_.modes->values().data();
        for (Index i = 0; i < along_.count; ++i) {
          const Complex divisor = unit * weights[0] + plain_product(unit * slope, values[i]);
          amplitudes[i] =
              plain_product(amplitudes[i], std::conj(divisor) * (unit / squared(divisor)));
        }
      } else {
        const double* values = real_values_.data();
        const double constant_part = weights[0].real();
        for (Index i = 0; i < along_.count; ++i)
          amplitudes[i] /= constant_part + slope.real() * values[i];
      }
      return;
    }
    VectorXcd weights = constant<Complex>(length(along_.factors), 0);
    weights[0] = shift_ * bound_;
    block_.add_line_weights(line, a_, b_, weights.data());
    const Space space = numbers_on_line(along_.count, along_.shape.periodic);
    for (const double nudge : {0.0, regularising_shift}) {
      weights[0] += nudge * bound_;
      std::vector<typename Node<T>::Summand> terms;
      for (Index k = 0; k < weights.size(); ++k) {
        if constexpr (!is_complex<T>) {
          terms.push_back({along_.factors[k], weights[k].real()});
        } else if constexpr (is_complex<S>) {
          terms.push_back({along_.factors[k], weights[k]});
        } else {
          terms.push_back({promoted(along_.factors[k]), weights[k]});
        }
      }
      const NodePtr<T> matrix = Node<T>::sum(along_.count, along_.count, terms);
      if (const NodePtr<T> inverse =
              banded(matrix, scales_for(row_sizes(*matrix)), space, false, true)->inverse) {
        const Vector<T> b = copy_of<T>({amplitudes, along_.count});
        return (transposed ? inverse->transposed() : inverse)->apply({b.data(), amplitudes});
      }
    }
    std::fill_n(amplitudes, along_.count, T(NAN));
  }

  const Block& block_;
  /// The axes, beginning with the one along which the lines run.
  std::vector<std::size_t> order_{block_.line_axis()};
  const typename Separation<S>::Axis& along_ = block_.axes[order_[0]];
  Complex a_;
  Complex b_;
  Index work_;
  double shift_;
  double bound_ = 0;
  double spread_ = HUGE_VAL;
  /// The eigenvalues along a line, if it has modes and they are real.
  VectorXd real_values_;
};

template <class S>
SeparableInverse<S>::SeparableInverse(const Equations<S>& equations, double shift) {
  const Separation<S>* separation = separation_of(equations.system());
  std::vector<BlockInverse<S>> blocks;
  for (const auto& block : separation->blocks)
    spread = std::max(spread, blocks.emplace_back(block, equations, shift).spread());
  condition = std::max(spread * separation->condition, separation->mass_condition);
  // The blocks refer to the separation, which lives as long as the system.
  const typename System<S>::Ptr& system = equations.shared_system();
  node = action_node<S>(equations.size(), [=](const S* b, S* x, bool transposed) {
    const SerialBlas serial;
    if (!separation->is_exact) std::fill_n(x, system->size(), S(0));
    const Index sites = system->size() / length(blocks);
    for (Index c = 0; c < length(blocks); ++c)
      blocks[c].solve(b + c * sites, x + c * sites, transposed);
    for (const Index i : system->eliminated()) x[i] = S(0);
  });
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

template struct SeparableInverse<double>;
template struct SeparableInverse<Complex>;
DQI_FOR_SOLVER_FUNCTION(with_uneliminated_rows);

}  // namespace dqi::detail
