#pragma once

#include "../system/Fields.hpp"
#include "thresholds.hpp"

namespace dqi::detail {

/// The sizes against which a run's errors are measured: for each field, the largest value that it
/// has had. No field is compared with another, or with 1.
class FieldSizes {
 public:
  FieldSizes(const VectorXd& initial, double span)
      : expected(VectorXd::Zero(initial.size())),
        rounding(expected),
        peaks_(initial),
        latest_(initial),
        ages_((initial.array() > 0).select(VectorXd::Constant(initial.size(), HUGE_VAL), 0)),
        span_(span) {}

  /// Records a step that has ended at these sizes.
  void include(const VectorXd& sizes, double step) {
    latest_ = sizes;
    peaks_ = peaks_.cwiseMax(sizes);
    ages_ += (peaks_.array() > 0).select(VectorXd::Constant(ages_.size(), step), 0);
  }

  const VectorXd& peaks() const { return peaks_; }

  /// With those that a step is about to reach.
  VectorXd with(const VectorXd& reached) const {
    return latest_.cwiseMax(memory * peaks_)
        .cwiseMax(reached)
        .cwiseMax(expected)
        .cwiseMax(rounding)
        .cwiseMax(least);
  }

  /// The same for a step's error; 0 for a field that has only just begun.
  VectorXd for_step(const VectorXd& reached, double step) const {
    return (ages_.array() + step > uncounted_age * span_).select(with(reached), 0);
  }

  /// Fields count as at least this large.
  double least = 0;
  /// The part of its peak at which a field that decays is still counted.
  double memory = 1;
  /// What a forcing that has not yet set in will bring, at least.
  VectorXd expected;
  /// What keeps the rounding of the other fields below the tolerance.
  VectorXd rounding;

 private:
  VectorXd peaks_;
  VectorXd latest_;
  /// For how long each field has not been 0.
  VectorXd ages_;
  double span_;
};

}  // namespace dqi::detail
