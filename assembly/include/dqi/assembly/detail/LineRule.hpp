#pragma once

#include <dqi/assembly/detail/RuleBasis.hpp>
#include <dqi/assembly/detail/SampleOperators.hpp>
#include <dqi/operators/detail/RuleAxis.hpp>

namespace dqi::detail {

/// A way to integrate along the axis of a quasi-interpolant.
template <class S>
class SampledAxis : public RuleAxis<S> {
 public:
  explicit SampledAxis(const Sampling<S>& sampling) : sampling_(sampling.shared_from_this()) {}

  const Sampling<S>& sampling() const { return *sampling_; }
  Index site_count() const final { return sampling_->size(); }
  virtual std::vector<S> points() const = 0;

 private:
  std::shared_ptr<const Sampling<S>> sampling_;
};

/// Points with weights, by default 1. On a face, the integral along the normal axis is the value at
/// one.
template <class S>
class PointRule final : public SampledAxis<S> {
 public:
  PointRule(const Sampling<S>& sampling, std::vector<S> x, std::vector<S> weights = {})
      : SampledAxis<S>(sampling), x_(std::move(x)), weights_(std::move(weights)) {
    weights_.resize(x_.size(), S(1));
  }

  Index point_count() const override { return length(x_); }
  std::vector<S> points() const override { return x_; }
  std::vector<S> weights() const override { return weights_; }
  typename Node<S>::Ptr coefficients() const override {
    return Node<S>::identity(this->site_count());
  }
  Runs<S> evaluation(RuleFactor factor) const override {
    return *SampleOperators<S>{this->sampling()}
                .differentiation(factor.order, span_of(x_))
                ->stored();
  }

 private:
  std::vector<S> x_;
  std::vector<S> weights_;
};

/// Gauss's rule on each cell. Its test functions are its trial functions.
template <class S>
class LineRule : public SampledAxis<S> {
 public:
  using Ptr = typename Node<S>::Ptr;
  using Table = typename RuleBasis<S>::Table;

  static std::shared_ptr<const LineRule> gauss(const Sampling<S>& sampling);

  LineRule(const Sampling<S>& sampling, RuleBasis<S> splines)
      : SampledAxis<S>(sampling), splines_(std::move(splines)) {}

  Index point_count() const override { return splines_.size(); }
  std::vector<S> points() const override { return splines_.points(); }
  std::vector<S> weights() const override { return splines_.weights(); }
  /// On a ring its first rows are repeated at the end, so that E need not wrap round.
  Ptr coefficients() const override;
  Runs<S> evaluation(RuleFactor factor) const override { return splines_.matrix(table(factor)); }
  Ptr form(RuleFactor left, RuleFactor right, Span<S> c) const override;

 protected:
  const RuleBasis<S>& splines() const { return splines_; }
  /// What stands in for a derivative of the test functions. Empty if they are taken as they are.
  virtual Table test_table(int /*order*/) const { return {}; }
  /// Whether it gives the true integrals of the products of these derivatives.
  virtual bool integrates_exactly(int /*test_order*/, int /*trial_order*/) const { return true; }

 private:
  const Table& table(RuleFactor factor) const;

  RuleBasis<S> splines_;
  Memo<std::pair<int, bool>, Table> tables_;
  Memo<std::pair<int, int>, Ptr> constant_forms_;
  Memo<int, Ptr> unwrapped_;
};

DQI_FOR_BUILT_IN_SCALARS(extern, LineRule);

}  // namespace dqi::detail
