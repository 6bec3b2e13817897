#pragma once

#include <dqi/assembly/detail/point_functions.hpp>
#include <dqi/operators/Operator.hpp>
#include <dqi/operators/detail/Memo.hpp>

namespace dqi::detail {

class GluedPatches;
struct RulePart;

using Predicate = std::function<bool(const Arguments&, int count)>;
/// The axes of the first derivatives on the test function and on the unknown; -1 for their values.
using FormTerms = std::vector<std::pair<int, int>>;

/// A quadrature rule on the patches of a domain, or on some of their faces.
class PatchRule {
 public:
  PatchRule(std::shared_ptr<const GluedPatches> domain, bool is_weighted);
  /// Gauss's rule, as far as the rows of these sites need it. There must be some.
  PatchRule(std::shared_ptr<const GluedPatches> domain, const RangeSet& rows);
  /// On the outer faces, where the predicate holds. Throws if that is nowhere.
  PatchRule(std::shared_ptr<const GluedPatches> domain, const Predicate& selects);
  PatchRule(const PatchRule&) = delete;
  PatchRule& operator=(const PatchRule&) = delete;
  ~PatchRule();

  const std::shared_ptr<const GluedPatches>& domain() const { return domain_; }
  const Space& samples() const;
  const Cloud& points() const { return points_; }
  /// The patch of each stretch of the points, and its length.
  std::vector<std::pair<Index, Index>> stretches() const;
  std::vector<double> weights() const;
  /// On faces: a component of the outward normal at the points, and the sites that were selected.
  std::vector<double> normal(int k) const;
  const std::vector<Index>& sites() const { return sites_; }
  Cloud site_points() const;

  /// The axis of a first derivative with these orders, or -1 for none. Throws for any other.
  int axis_of(const std::vector<int>& orders) const;
  int checked_axis(int k) const;
  Operator<double> half(int axis, bool tests) const;
  template <class S>
  Operator<S> form(const FormTerms& terms, const PatchField<S>& c, const char* name) const;
  template <class S>
  void load(const PatchField<S>& f, S* integrals) const;

 private:
  void finish(const std::vector<Cloud>& clouds);
  /// For each part, a factor and the values at its points, which are null for 1.
  template <class S>
  std::vector<std::pair<S, std::shared_ptr<const S>>> at_points(const PatchField<S>& c) const;

  std::shared_ptr<const GluedPatches> domain_;
  std::vector<RulePart> parts_;
  Cloud points_;
  Space point_space_;
  std::vector<Index> sites_;
  Memo<std::pair<int, bool>, Node<double>::Ptr> halves_;
};

}  // namespace dqi::detail
