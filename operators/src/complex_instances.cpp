#include <dqi/operators/detail/node_definitions.hpp>

#include <array>

namespace dqi::detail {

// Constant weights a + i b are two real sums, over the a and over the b, which the real kernel does
// on the interleaved parts.
void add_terms(const KernelCall<Complex>& call) {
  const KernelTerm<Complex>* const end = call.terms + call.term_count;
  if (std::any_of(call.terms, end, [](const auto& term) { return term.profile; })) {
    return add_terms<Complex>(call);
  }
  constexpr Index block = 256;
  std::array<double, 2 * block> real;
  std::array<double, 2 * block> imaginary;
  for (Index first = 0; first < call.count; first += block) {
    const Index count = std::min(block, call.count - first);
    for (double* sum : {real.data(), imaginary.data()}) {
      KernelCall<double> part{{}, 0, sum, 2 * count, 0, false};
      for (const KernelTerm<Complex>* term = call.terms; term != end; ++term) {
        const double weight = sum == real.data() ? term->constant.real() : term->constant.imag();
        const auto* x = reinterpret_cast<const double*>(term->x + first);
        if (weight != 0) part.terms[part.term_count++] = {x, weight, 0, nullptr};
      }
      add_terms(part);
    }
    Complex* y = call.y + first;
    for (Index i = 0; i < count; ++i) {
      const Complex sum(real[2 * i] - imaginary[2 * i + 1], real[2 * i + 1] + imaginary[2 * i]);
      y[i] = call.beta == 0 ? sum : sum + call.beta * y[i];
    }
  }
}

template class Runs<Complex>;
template class RunsBuilder<Complex>;
template class Node<Complex>;

}  // namespace dqi::detail
