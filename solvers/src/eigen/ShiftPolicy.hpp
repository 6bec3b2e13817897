#pragma once

#include <algorithm>
#include <cstddef>

namespace dqi::detail {

/// Where to put the shift, for the eigenvalues nearest a point.
///
/// A shift on an eigenvalue cannot be inverted, and one very near it hides the other eigenvalues.
/// Either way it is moved aside, and a few spare values make sure that the nearest are among them.
/// The thresholds are empirical.
class ShiftPolicy {
 public:
  /// What the iteration found at the present shift.
  struct Findings {
    /// The distances from the shift to the closest and to the farthest eigenvalue asked for.
    double closest;
    double reach;
    /// The distance from the point to the farthest eigenvalue that the caller wants.
    double needed;
    /// The iteration's basis collapsed, so only `closest` means anything.
    bool has_collapsed = false;
    /// There are no more eigenvalues.
    bool is_complete = false;
  };

  enum class Verdict { accept, step_aside, widen };

  /// How far the shift lies from the point.
  double move() const { return move_; }
  /// How many more eigenvalues to ask for than are wanted.
  std::ptrdiff_t spare() const { return spare_; }
  bool is_exhausted() const { return attempts_ >= most_attempts || spare_ > most_spare; }

  /// `least_move` is the smallest that makes a difference to the matrix.
  void on_singular(double least_move) {
    ++attempts_;
    step_aside(std::max(30 * move_, least_move));
  }

  Verdict judge(const Findings& found) {
    ++attempts_;
    if (found.has_collapsed || found.needed > greatest_dominance * found.closest) {
      // An odd fraction, so as not to land on the next eigenvalue of a regular pattern.
      step_aside(found.has_collapsed ? 1e4 * found.closest
                                     : 1.0137e-2 * std::min(found.needed, 1e14 * found.closest));
      return Verdict::step_aside;
    }
    // Only within reach - move of the point is every eigenvalue sure to have been found.
    if (move_ > 0 && found.needed > (found.reach - move_) * (1 + tie) && !found.is_complete) {
      spare_ *= 4;
      return Verdict::widen;
    }
    return Verdict::accept;
  }

 private:
  /// Distances that differ by this part are equal, as those of the copies of an eigenvalue are.
  static constexpr double tie = 1e-6;
  static constexpr int most_attempts = 16;
  static constexpr std::ptrdiff_t most_spare = 512;
  /// A value of T this many times smaller than the largest has lost as many digits.
  static constexpr double greatest_dominance = 1e5;

  void step_aside(double move) {
    move_ = move;
    spare_ = std::max<std::ptrdiff_t>(spare_, 2);
  }

  double move_ = 0;
  std::ptrdiff_t spare_ = 0;
  int attempts_ = 0;
};

}  // namespace dqi::detail
