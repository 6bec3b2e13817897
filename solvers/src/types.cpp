#include "types.hpp"

#include <iomanip>

namespace dqi::detail {

template <class S>
VectorXd row_sizes(const Node<S>& matrix) {
  if (!matrix.stored())
    return times(Node<double>::tiled(absolute(matrix)), constant<double>(matrix.cols(), 1));
  VectorXd sizes = fresh<double>(matrix.rows());
  for (const Run<S>& run : matrix.stored()->runs()) {
    double* const part = sizes.data() + run.first;
    double common = 0;
    for (const Tap<S>& tap : run.taps) common += tap.profile ? 0 : std::abs(tap.constant);
    std::fill_n(part, run.count, common);
    for (const Tap<S>& tap : run.taps) {
      for (Index i = 0; tap.profile && i < run.count; ++i) part[i] += std::abs(tap.at(i));
    }
    for (Index row = run.first; !run.is_band() && row < run.end(); ++row) {
      run.for_each_piece(row, [&](Index, const S& value, Index count) {
        sizes[row] += std::abs(value) * static_cast<double>(count);
      });
    }
  }
  return sizes;
}

DQI_FOR_SOLVER_FUNCTION(row_sizes);

VectorXd scales_for(VectorXd sizes) {
  double scale = 0;
  for (double& size : sizes) {
    if (size * scale < 0.5 || size * scale >= 1) {
      int exponent = 0;
      std::frexp(size, &exponent);
      scale = std::ldexp(1.0, -std::max(exponent, -1020));
    }
    size = scale;
  }
  return sizes;
}

std::string rounded_text(double value) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  out << std::setprecision(3) << value;
  return out.str();
}

std::string describe_site(const Space& space, Index index) {
  std::string position;
  for (const Index size : space.sizes()) {
    position += text(position.empty() ? "" : ", ", index % size);
    index /= size;
  }
  return text("site ", space.is_box() ? text("(", position, ")") : position,
              space.components() > 1 ? text(" of component ", index) : "");
}

VectorXd probe(Index size, std::uint64_t seed) {
  VectorXd x = fresh<double>(size);
  std::uint64_t state = mix(seed, 0x5eed);
  for (Index i = 0; i < size; ++i) {
    state = state * 6364136223846793005U + 1442695040888963407U;  // Knuth's MMIX generator
    x[i] = 0.5 + static_cast<double>(static_cast<std::int64_t>(state >> 11U)) * 0x1p-53;
  }
  return x;
}

template <class S>
Vector<S> signed_probe(Index size, std::uint64_t seed) {
  const VectorXd x = probe(size, seed);
  return tabulated(size, [&](Index i) { return S(x[i] - 1); });
}

DQI_FOR_SOLVER_FUNCTION(signed_probe);

}  // namespace dqi::detail
