#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/assembly/detail/LineRule.hpp>

namespace dqi::detail {
namespace {

/// Some of the points of another rule.
class PartialAxis final : public SampledAxis<double> {
 public:
  PartialAxis(RulePoints<double>::Axis whole, const std::vector<bool>& is_wanted)
      : SampledAxis<double>(whole->sampling()), whole_(std::move(whole)) {
    std::vector<Index> chosen;
    for (Index point = 0; point < whole_->point_count(); ++point) {
      bool is_reached = false;
      // A function may cross 0 at a point, but then its slope does not.
      for (const int order : {0, 1}) {
        whole_->unweighted({order, true})->stored()->for_each_entry(point, [&](Index site, double) {
          is_reached = is_reached || is_wanted[site];
        });
      }
      if (is_reached) chosen.push_back(point);
    }
    chosen_ = Node<double>::picking(chosen, whole_->point_count());
  }

  Index point_count() const override { return chosen_->rows(); }
  std::vector<double> points() const override { return chosen_of(whole_->points()); }
  std::vector<double> weights() const override { return chosen_of(whole_->weights()); }
  Ptr coefficients() const override { return whole_->coefficients(); }
  Runs<double> evaluation(RuleFactor factor) const override {
    return Runs<double>::product(*chosen_->stored(), whole_->evaluation(factor));
  }

 private:
  std::vector<double> chosen_of(const std::vector<double>& all) const {
    std::vector<double> some(chosen_->rows());
    chosen_->apply({all.data(), some.data()});
    return some;
  }

  RulePoints<double>::Axis whole_;
  Ptr chosen_;
};

}  // namespace

std::shared_ptr<RulePoints<double>> rule_around(const RulePoints<double>& whole,
                                                const RangeSet& sites) {
  std::vector<RulePoints<double>::Axis> parts;
  Index stride = 1;
  for (const auto& axis : whole.layout->parts[0].axes) {
    const Lines lines{stride, axis->site_count()};
    stride *= lines.size;
    std::vector<bool> is_wanted(lines.size);
    for (const Range& range : sites) {
      for (Index i = range.first; i < range.last; ++i) is_wanted[lines.position_of(i)] = true;
    }
    parts.push_back(std::make_shared<PartialAxis>(
        std::static_pointer_cast<const SampledAxis<double>>(axis), is_wanted));
  }
  return RulePoints<double>::on_box(parts);
}

}  // namespace dqi::detail
