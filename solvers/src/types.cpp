#include "types.hpp"

#include <iomanip>

namespace dqi::detail {

template <class S>
VectorXd row_sizes(const Node<S>& matrix) {
  if (!matrix.stored()) return times(absolute(matrix), VectorXd::Ones(matrix.cols()));
  VectorXd sizes = fresh<double>(matrix.rows());
  for (const Run<S>& run : matrix.stored()->runs()) {
    auto part = sizes.segment(run.first, run.count).array();
    double common = 0;
    for (const Tap<S>& tap : run.taps) common += tap.profile ? 0 : std::abs(tap.constant);
    part.setConstant(common);
    for (const Tap<S>& tap : run.taps) {
      if (!tap.profile) continue;
      const Eigen::Map<const Vector<S>> profile(tap.profile.get(), run.count);
      part += (tap.constant + tap.scale * profile.array()).abs();
    }
    for (Index row = run.first; !run.is_band() && row < run.end(); ++row) {
      run.for_each_piece(row, [&](Index, const S& value, Index count) {
        sizes[row] += std::abs(value) * static_cast<double>(count);
      });
    }
  }
  return sizes;
}

template VectorXd row_sizes(const Node<double>&);
template VectorXd row_sizes(const Node<Complex>&);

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
  return text("site ", !space.is_box() ? position : text("(", position, ")"),
              space.components() > 1 ? text(" of component ", index) : "");
}

VectorXd probe(Index size, std::uint64_t seed) {
  VectorXd x = fresh<double>(size);
  std::uint64_t state = mix(seed, 0x5eed);
  for (double& entry : x) {
    state = state * 6364136223846793005U + 1442695040888963407U;  // Knuth's MMIX generator
    entry = 0.5 + static_cast<double>(static_cast<std::int64_t>(state >> 11U)) * 0x1p-53;
  }
  return x;
}

}  // namespace dqi::detail
