#pragma once

#include "../types.hpp"

namespace dqi::detail {

/// The discrete Fourier transform of some fields on a ring or a periodic box, by FFTW or else by
/// Eigen. The modes lie as the sites do, but real fields keep only the first half along axis 0.
/// Neither way divides by the number of sites.
template <class S>
class FourierTransform {
 public:
  /// Whether it takes O(n log n) operations on axes of these sizes.
  static bool is_fast(const std::vector<Index>& sizes);

  FourierTransform(const std::vector<Index>& sizes, Index fields);

  /// The number of modes along each axis.
  const std::vector<Index>& shape() const { return shape_; }
  VectorXcd analysed(const Vector<S>& values) const;
  Vector<S> synthesised(VectorXcd modes) const;

 private:
  void plan_with_fftw(const std::vector<Index>& sizes, Index fields);
  void plan_with_eigen(const std::vector<Index>& sizes);

  std::vector<Index> shape_;
  Index value_count_;
  Index mode_count_;
  std::function<void(const S* values, Complex* modes)> forward_;
  /// It overwrites the modes.
  std::function<void(Complex* modes, S* values)> backward_;
};

}  // namespace dqi::detail
