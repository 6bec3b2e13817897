#pragma once

#include <dqi/operators/detail/support.hpp>

#include <algorithm>
#include <vector>

namespace dqi::detail {

/// The values of f_0(x) f_1(y) ..., as one vector for each axis.
template <class S>
using FieldProduct = std::vector<std::vector<S>>;

/// Whether a field equals combine(...combine(f_0(x), f_1(y)), ...), to the rounding that a few
/// elementary functions leave in samples. `floor` is the error allowed where the field is 0.
template <class S, class Combine>
bool is_combination(const S* field, const FieldProduct<S>& lines, std::size_t axes, const S& outer,
                    const Real<S>& floor, const Combine& combine) {
  Index stride = 1;
  for (std::size_t a = 0; a + 1 < axes; ++a) stride *= length(lines[a]);
  const Real<S> rounding = 64 * epsilon<S>();
  for (const S& entry : lines[axes - 1]) {
    const S value = combine(outer, entry);
    const bool fits = axes > 1
                          ? is_combination(field, lines, axes - 1, value, floor, combine)
                          : magnitude(S(value - *field)) <= rounding * magnitude(value) + floor;
    if (!fits) return false;
    field += stride;
  }
  return true;
}

/// Writes a field on a box, whose first axis varies fastest, as one product of functions of one
/// axis each or as a sum of such functions. Empty if it is neither.
template <class S>
std::vector<FieldProduct<S>> separated_field(Span<S> field, const std::vector<Index>& sizes) {
  const auto smaller = [](const S& a, const S& b) { return magnitude(a) < magnitude(b); };
  const Index pivot = std::max_element(field.begin(), field.end(), smaller) - field.begin();
  const S& peak = field[pivot];
  FieldProduct<S> lines;
  FieldProduct<S> ones;
  Index stride = 1;
  for (const Index size : sizes) {
    const Index first = pivot - pivot / stride % size * stride;
    lines.emplace_back();
    for (Index i = 0; i < size; ++i) lines.back().push_back(field[first + i * stride]);
    ones.emplace_back(size, S(1));
    stride *= size;
  }
  if (peak == 0) return {lines};

  const Real<S> ulp = epsilon<S>() * magnitude(peak);
  FieldProduct<S> factors = lines;
  for (std::size_t a = 1; a < sizes.size(); ++a) {
    for (S& value : factors[a]) value /= peak;
    for (S& value : lines[a]) value -= peak;
  }
  const auto times = [](const S& a, const S& b) { return S(a * b); };
  if (is_combination(field.data, factors, sizes.size(), S(1), ulp, times)) return {factors};
  const auto plus = [](const S& a, const S& b) { return S(a + b); };
  if (!is_combination(field.data, lines, sizes.size(), S(0), Real<S>(16 * ulp), plus)) return {};
  std::vector<FieldProduct<S>> sum(sizes.size(), ones);
  for (std::size_t a = 0; a < sizes.size(); ++a) sum[a][a] = lines[a];
  return sum;
}

}  // namespace dqi::detail
