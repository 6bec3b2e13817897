#pragma once

#include "types.hpp"

#include <dqi/operators/detail/Space.hpp>
#include <dqi/solvers/LinearSolver.hpp>

#include <memory>

namespace dqi::detail {

/// Solves with diag(scales) * matrix, in place.
class Backend {
 public:
  virtual ~Backend() = default;
  virtual void solve(double* x, bool transposed) const = 0;
};

struct Bandwidths {
  Index below = 0;
  Index above = 0;
};

/// The band of a system's matrix once its components are interleaved.
Bandwidths bandwidths(const Matrix& matrix, int components);

// Each gives null if it meets a zero pivot.
std::unique_ptr<Backend> banded_lu(const Matrix& matrix, const VectorXd& scales, Bandwidths band,
                                   int components);
std::unique_ptr<Backend> sparse_lu(const Matrix& matrix, const VectorXd& scales);
std::unique_ptr<Backend> bicgstab(const Matrix& matrix, const VectorXd& scales);

/// A square matrix, ready to be solved with.
class Factorisation {
 public:
  Factorisation(const MatrixPtr& matrix, const Space& space, Method method = Method::automatic);

  /// To working precision. If so, only condition_estimate() may be called.
  bool is_singular() const { return !backend_; }
  /// Throws if it is.
  void require_regular(const char* advice) const;

  void solve(double* x) const;
  VectorXd solve(VectorXd x) const {
    solve(x.data());
    return x;
  }

  double condition_estimate() const;
  /// Powers of two that bring each row's sum of |entries| to between 1/2 and 1.
  const VectorXd& row_scales() const { return scales_; }

 private:
  bool amplifies_beyond_precision() const;

  VectorXd scales_;
  bool annihilates_constants_ = false;
  std::unique_ptr<Backend> backend_;
};

}  // namespace dqi::detail
