#pragma once

#include <dqi/dqi.hpp>

#include <hwy/targets.h>
#include <boost/test/unit_test.hpp>

#include <cmath>
#include <random>
#include <string>

/// Checks that a statement throws a dqi::Error whose message contains `words`.
#define CHECK_REFUSED(statement, words) \
  BOOST_CHECK_EXCEPTION(statement, dqi::Error, dqi::testing::Says{words})

namespace dqi::testing {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;
using Op = Operator<double>;
using Qi = QuasiInterpolant<double>;

inline constexpr double pi = 3.141592653589793238;

/// Marks a case that takes about a second, and so minutes under the sanitizers, which skip it.
inline boost::unit_test::label slow() {
  return boost::unit_test::label("slow");
}

struct Says {
  std::string words;

  bool operator()(const std::exception& error) const {
    const bool found = std::string(error.what()).find(words) != std::string::npos;
    if (!found) BOOST_ERROR("expected '" << words << "' in: " << error.what());
    return found;
  }
};

inline Qi uniform(Index cells, int degree, double a = 0, double b = 1) {
  return {Grid<double>::uniform(a, b, cells), degree};
}

inline Qi end_graded(Index cells, int degree, double a = 0, double b = 1) {
  return {Grid<double>::end_graded(a, b, cells, degree), degree};
}

inline Qi periodic(Index cells, int degree, double a = 0, double b = 1) {
  return {Grid<double>::periodic(a, b, cells), degree};
}

/// Knots on [0, 1] whose spacing varies smoothly, by a factor of 3.
inline VectorXd graded_knots(Index cells) {
  const Eigen::ArrayXd t = Eigen::ArrayXd::LinSpaced(cells + 1, 0, 1);
  return t * (1 + t) / 2;
}

inline Qi graded(Index cells, int degree) {
  return {Grid<double>::from_knots(graded_knots(cells)), degree};
}

inline MatrixXd dense(const Op& op) {
  return op.matrix().toDense();
}

/// The largest difference between entries; infinite if the shapes differ or there is a NaN.
inline double distance(const MatrixXd& a, const MatrixXd& b) {
  if (a.rows() != b.rows() || a.cols() != b.cols() || (a - b).hasNaN()) return INFINITY;
  return a.size() == 0 ? 0 : (a - b).cwiseAbs().maxCoeff();
}

inline double largest(const MatrixXd& a) {
  return distance(a, 0 * a);
}

/// The order of convergence that error(n) shows between n and 2 n.
template <class Error>
double measured_order(Index n, const Error& error) {
  return std::log2(error(n) / error(2 * n));
}

class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}

  double real(double low = -1, double high = 1) {
    return std::uniform_real_distribution<double>(low, high)(engine_);
  }

  Index whole(Index low, Index high) {
    return std::uniform_int_distribution<Index>(low, high)(engine_);
  }

  MatrixXd matrix(Index rows, Index cols = 1) {
    MatrixXd m(rows, cols);
    for (Index k = 0; k < m.size(); ++k) m(k) = real();
    return m;
  }

  /// Sites from 0 on, with spacings between `low` and `high`.
  VectorXd sites(Index count, double low, double high) {
    VectorXd x = VectorXd::Zero(count);
    for (Index i = 1; i < count; ++i) x[i] = x[i - 1] + real(low, high);
    return x;
  }

 private:
  std::mt19937 engine_;
};

/// On [0, 1], with neighbouring cells that differ by up to a factor of 3.
inline Qi rough(Random& random, Index cells, int degree) {
  const VectorXd knots = random.sites(cells + 1, 1, 3);
  return {Grid<double>::from_knots(knots / knots[cells]), degree};
}

template <class Test>
void on_every_simd_target(const Test& test) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    BOOST_TEST_CONTEXT("on " << hwy::TargetName(target)) {
      test();
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace dqi::testing
