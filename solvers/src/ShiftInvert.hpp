#pragma once

#include "spectral.hpp"

namespace dqi::detail {

/// T = M (L - shift M)^-1 on the free equations, whose eigenvalues are 1 / (lambda - shift).
///
/// Spectra takes real maps only. So for a complex shift, map() acts on the real parts of a vector
/// followed by its imaginary parts, and has the conjugates of those eigenvalues too.
class ShiftInvert {
 public:
  ShiftInvert(const Pencil& pencil, Complex shift)
      : pencil_(pencil), shift_(shift), factors_(shifted_matrix(), shifted_space()) {}

  Complex shift() const { return shift_; }
  bool is_real() const { return shift_.imag() == 0; }
  bool is_singular() const { return factors_.is_singular(); }
  Index size() const { return pencil_.constraints.free_count(); }

  /// (L - shift M)^-1 w on all sites. It meets the conditions.
  VectorXcd solution(const VectorXcd& w) const {
    const Constraints& constraints = pencil_.constraints;
    const Index n = constraints.size();
    VectorXd parts(2 * n);
    parts << constraints.padded(w.real()), constraints.padded(w.imag());
    factors_.solve(parts.data());
    if (is_real() && !w.imag().isZero(0)) factors_.solve(parts.data() + n);
    return joined(parts.head(n), parts.tail(n));
  }

  VectorXcd operator()(const VectorXcd& w) const {
    const VectorXcd u = solution(w);
    return joined(weighed(u.real()), weighed(u.imag()));
  }

  LinearMap map() const {
    const Index n = size();
    return {is_real() ? n : 2 * n, [this, n](const double* x, double* y) {
              const Eigen::Map<const VectorXd> real(x, n);
              if (is_real()) {
                Eigen::Map<VectorXd>(y, n) =
                    weighed(factors_.solve(pencil_.constraints.padded(real)));
              } else {
                const VectorXcd image = (*this)(joined(real, Eigen::Map<const VectorXd>(x + n, n)));
                Eigen::Map<VectorXd>(y, 2 * n) << image.real(), image.imag();
              }
            }};
  }

 private:
  VectorXd weighed(const VectorXd& u) const {
    return pencil_.constraints.free_part(times(pencil_.mass, u));
  }

  MatrixPtr shifted_matrix() const {
    MatrixPtr real = combination(pencil_.stiffness, -shift_.real(), pencil_.mass);
    if (is_real()) return real;
    const Index n = real->rows();
    return Node<double>::sum(2 * n, 2 * n,
                             {{real},
                              {pencil_.mass, shift_.imag(), 0, n},
                              {pencil_.mass, -shift_.imag(), n, 0},
                              {real, 1, n, n}});
  }

  Space shifted_space() const {
    const Space& space = pencil_.constraints.space();
    return is_real() ? space : stacked({space, space});
  }

  const Pencil& pencil_;
  Complex shift_;
  Factorisation factors_;
};

}  // namespace dqi::detail
