#pragma once

#include "types.hpp"

#include <optional>

// LAPACK's routines, for double and Complex. Eigen's dense products go to the BLAS by themselves.

namespace dqi::detail {

/// Throws if the BLAS or LAPACK that was linked has 64-bit integers.
void check_integer_size();

/// Overwrites b with a^-1 b. False if a pivot is 0.
template <class S>
bool dense_solve(Dense<S> a, Dense<S>& b);

/// Eigenvalues with one column of vectors each. For a real matrix a conjugate pair is adjacent, the
/// upper one first, and its two columns are the real and imaginary part of that one's vector.
template <class S>
struct Eigensystem {
  VectorXcd values;
  Dense<S> vectors;
};

/// The eigensystem of a balanced copy of a finite matrix. Empty if the QR iteration fails.
template <class S>
std::optional<Eigensystem<S>> eigensystem(Dense<S> a, bool with_vectors);

/// Solves a v = lambda b v with symmetric a and b, so that V' b V = I. Empty unless b is positive
/// definite.
std::optional<Eigensystem<double>> symmetric_eigensystem(MatrixXd a, MatrixXd b);

/// The triangle of a finite matrix's Schur form.
MatrixXcd schur_triangle(MatrixXcd a);

/// Overwrites x with the solution for an upper triangle, or for its adjoint, with no 0 on its
/// diagonal.
void solve_upper_triangle(const MatrixXcd& triangle, bool is_adjoint, VectorXcd& x);

/// The eigenvalues of a v = lambda b v. Some are not finite if b is singular or the iteration
/// fails.
VectorXcd pencil_values(MatrixXcd a, MatrixXcd b);

/// gbtrf and pbtrf (lower), in place. Each gives the row, from 1, at which it failed, or else 0.
template <class S>
int factor_band(int size, int below, int above, S* band, int* pivots);
template <class S>
int factor_definite_band(int size, int below, S* band);

/// The infinity norm of a matrix, estimated from a few calls of apply(x, transposed) in place.
double estimate_norm(Index size, const std::function<void(VectorXd&, bool)>& apply);

}  // namespace dqi::detail
