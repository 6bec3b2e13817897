#pragma once

#include "regularity.hpp"

#include <dqi/operators/detail/Memo.hpp>

#include <atomic>
#include <mutex>

namespace dqi::detail {

/// Whether an iterative method is first tried on a random right side, which shows that the
/// equations are regular and costs half a solve. Without that, singular ones show when a solve
/// fails.
enum class Check { beforehand, when_solving };

/// The inverse of a system's a M + b L, by the first of the chosen methods that works. Safe to
/// share between threads.
template <class S>
class Inverse {
 public:
  /// Throws a ConvergenceError if no method can tell whether it is regular.
  Inverse(typename System<S>::Ptr system, const S& a, const S& b, SolverOptions options,
          Check check = Check::beforehand, bool solves_often = false);

  const Equations<S>& equations() const { return equations_; }
  const SolverOptions& options() const { return options_; }

  /// Whether it is singular to working precision. If so, only condition_estimate() may be called.
  bool is_singular() const { return !solver(); }
  /// Throws if it is singular.
  void require_regular(const char* advice) const;

  /// From a right side, as System defines it. Tells the observer, unless `report` takes its place.
  /// A `tolerance` that is given takes the place of the options'.
  Vector<S> solve(Vector<S> right_side, SolveReport* report = nullptr,
                  std::optional<double> tolerance = {}) const;
  /// A `guess` at the solution on the free sites is taken if it is right to rounding.
  Vector<S> solve_transposed(const Vector<S>& x, const Vector<S>* guess = nullptr) const;
  /// The inverse of the equations' matrix, if a direct method gave it; else null.
  NodePtr<S> factors() const;
  /// Whether a looser tolerance makes a solve cheaper.
  bool iterates() const { return !is_singular() && solver()->method == Method::iterative; }

  double condition_estimate() const;

 private:
  using SolverPtr = std::shared_ptr<const Solver<S>>;

  SolverPtr solver() const;
  /// Moves on to the next method, unless another thread has since `failed` did.
  void replace(const SolverPtr& failed, std::string failure) const;
  /// Turns to factors once these iterations and the earlier ones have cost as much.
  void spend(const SolverPtr& used, Index iterations) const;
  Vector<S> solve_equations(const Vector<S>& b, bool transposed, double tolerance,
                            SolveReport* report) const;

  Equations<S> equations_;
  SolverOptions options_;
  Check check_;
  std::vector<Candidate<S>> candidates_;
  bool frees_constants_ = false;

  /// The transposes of Z, the imposed matrix and the lifting.
  Memo<int, std::array<NodePtr<S>, 3>> transposes_;
  mutable std::mutex mutex_;
  mutable std::size_t tried_ = 0;
  mutable std::atomic<Index> iterations_left_{max_index};
  mutable SolverPtr solver_;
  mutable std::optional<Index> singular_site_;
};

}  // namespace dqi::detail
