#pragma once

#include <dqi/dqi.hpp>

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace dqi::bench {

using Eigen::VectorXd;
using Op = Operator<double>;
using Qi = QuasiInterpolant<double>;
using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// The work to time, and what its last run gave.
struct Entry {
  std::function<void()> run;
  std::function<VectorXd()> result;
};

/// Prepares an entry for a size, outside the timing.
using Entrant = std::function<Entry(Index)>;

struct Contest {
  std::string work;
  Index size;
  std::string peer_name;
  /// The peer's time over dqi's must be at least this. 0 for a figure without a target.
  double target;
  Entrant dqi;
  Entrant peer;
  /// The relative difference allowed between the two results.
  double tolerance = 1e-9;
  /// Whether it is also run at ten times the size.
  bool scales = true;
};

std::vector<Contest> apply_contests();
std::vector<Contest> assembly_contests();
std::vector<Contest> spline_contests();
std::vector<Contest> solver_contests();
std::vector<Contest> box_contests();
std::vector<Contest> stepping_contests();
void print_accuracy();

inline Qi uniform(Index cells, int degree = 3) {
  return {Grid<double>::uniform(0, 1, cells), degree};
}

/// The same numbers in [-1, 1] for the same size.
inline VectorXd noise(Index size) {
  std::srand(1);
  return VectorXd::Random(size);
}

/// Sites on [0, 1] whose spacings are random between `least` and 1, relative to each other.
inline VectorXd uneven_sites(Index count, double least) {
  VectorXd x = least + (1 - least) * (noise(count).array() + 1) / 2;
  x[0] = 0;
  for (Index i = 1; i < count; ++i) x[i] += x[i - 1];
  return x / x[count - 1];
}

/// An entry that times make(), including the release of the previous result, and reads it by
/// read().
template <class Make, class Read>
Entry making(const Make& make, const Read& read) {
  using Made = decltype(make());
  auto last = std::make_shared<std::unique_ptr<Made>>();
  return {[last, make] {
            last->reset();
            last->reset(new Made(
                make()));  // NOLINT(modernize-make-unique): that would copy a sparse matrix
          },
          [last, read] { return VectorXd(read(**last)); }};
}

template <class Make>
Entry making_vector(const Make& make) {
  return making(make, [](const VectorXd& v) { return v; });
}

}  // namespace dqi::bench
