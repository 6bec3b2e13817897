#pragma once

#include "../types.hpp"

namespace dqi::detail {

/// The discrete Fourier transform of some fields on a ring or a periodic box, by FFTW or else by
/// Eigen. The modes lie as the sites do, but real fields keep only the first half along axis 0.
/// Neither way divides by the number of sites.
class FourierTransform {
 public:
  /// Whether it takes O(n log n) operations on axes of these sizes.
  static bool is_fast(const std::vector<Index>& sizes);

  /// A value has 1 part or, if it is complex, 2 interleaved ones.
  FourierTransform(const std::vector<Index>& sizes, Index fields, Index parts);

  /// The number of modes along each axis.
  const std::vector<Index>& shape() const { return shape_; }
  VectorXcd analysed(const VectorXd& values) const {
    return filled<Complex>(mode_count_, [&](Complex* a) { forward_(values.data(), a); });
  }
  VectorXd synthesised(VectorXcd modes) const {
    return filled<double>(part_count_, [&](double* u) { backward_(modes.data(), u); });
  }

 private:
  void plan_with_fftw(const std::vector<Index>& sizes, Index fields, bool is_real);
  /// Plans for n sites along axis 0.
  void plan_with_eigen(Index n, bool is_real);

  std::vector<Index> shape_;
  Index part_count_;
  Index mode_count_;
  std::function<void(const double* values, Complex* modes)> forward_;
  /// The backward transform overwrites the modes.
  std::function<void(Complex* modes, double* values)> backward_;
};

}  // namespace dqi::detail
