#pragma once

#include "../nonlinear/newton.hpp"
#include "Dynamics.hpp"

namespace dqi::detail {

/// The sizes against which a run's errors are measured: for each field, the largest value that it
/// has had. No field is compared with another, or with 1.
class FieldSizes {
 public:
  FieldSizes(const Integration& run, const VectorXd& initial) : run_(&run), peaks_(initial) {
    include(initial, HUGE_VAL);
  }

  /// Records a step that has ended at these sizes.
  void include(const VectorXd& sizes, double step) {
    latest_ = sizes;
    peaks_ = larger(peaks_, sizes);
    for (Index f = 0; f < sizes.size(); ++f) ages_[f] += peaks_[f] > 0 ? step : 0;
  }

  const VectorXd& peaks() const { return peaks_; }

  /// The sizes that count, once a step has reached the given ones.
  VectorXd with(const VectorXd& reached) const {
    return tabulated(reached.size(), [&](Index f) {
      return std::max({latest_[f], run_->memory * peaks_[f], reached[f], expected[f], rounding[f],
                       run_->least_size});
    });
  }

  /// The sizes that count for a step's error. A field that has only just begun gets 0.
  VectorXd for_step(const VectorXd& reached, double step) const {
    const VectorXd sizes = with(reached);
    const double uncounted = uncounted_age * (run_->to - run_->from);
    return tabulated(sizes.size(),
                     [&](Index f) { return ages_[f] + step > uncounted ? sizes[f] : 0; });
  }

 private:
  const Integration* run_;
  VectorXd peaks_;
  VectorXd latest_;
  /// For how long each field has not been 0.
  VectorXd ages_ = constant<double>(peaks_.size(), 0);

 public:
  /// What a forcing that has not yet set in will bring, at least.
  VectorXd expected = ages_;
  /// What keeps the rounding of the other fields below the tolerance.
  VectorXd rounding = ages_;
};

}  // namespace dqi::detail
