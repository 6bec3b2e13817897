#pragma once

#include "Pencil.hpp"

#include <dqi/solvers/eigenpairs.hpp>

#include <functional>
#include <vector>

namespace dqi::detail {

/// Eigenvalues with one column of vectors each.
struct Modes {
  VectorXcd values;
  MatrixXcd vectors;
  bool drowned = false;  ///< The first value was so dominant that the others are not to be trusted.
};

/// A real linear map y = T x.
struct LinearMap {
  Index size;
  std::function<void(const double*, double*)> apply;
};

// dense_eigen.cpp

Modes dense_modes(const MatrixXd& matrix, bool with_vectors = true);
/// The modes of a v = lambda b v. Some values are not finite if b is singular.
Modes pencil_modes(MatrixXcd a, MatrixXcd b);
/// The modes of the rows and columns with these increasing indices, with the conditions among them
/// eliminated. Empty if they cannot be.
std::optional<Modes> section_modes(const Pencil& pencil, const std::vector<Index>& indices,
                                   bool with_vectors);
Modes all_modes(const Pencil& pencil, bool with_vectors);

// arnoldi.cpp

struct ArnoldiRequest {
  Index count;
  double tolerance;
  int max_restarts;
  bool rightmost = false;  ///< Instead of the largest.
  std::uint64_t seed = 1;
};

/// Largest first. Empty unless all converge.
std::optional<Modes> arnoldi(const LinearMap& map, const ArnoldiRequest& request);

// eigenpairs.cpp

std::vector<Eigenpair> nearest_pairs(const Pencil& pencil, Index count, Complex near,
                                     int max_restarts);

// spectrum_outline.cpp

/// Points that stand for the extreme eigenvalues of a large problem.
std::vector<Complex> spectrum_outline(const Pencil& pencil);

/// Makes a real part of at most `noise` exactly 0.
inline Complex without_noise(Complex z, double noise) {
  return std::abs(z.real()) <= noise ? Complex(0, z.imag()) : z;
}

}  // namespace dqi::detail
