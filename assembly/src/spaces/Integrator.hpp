#pragma once

#include "Expression.hpp"

#include <dqi/assembly/detail/GluedPatches.hpp>

namespace dqi::detail {

/// Whether samples on the two stand for the same splines. Degrees that differ can share sites.
bool have_same_splines(const GluedPatches& a, const GluedPatches& b);

/// The finest of a space's grids, to which all fields are taken.
class FinestGrid {
 public:
  explicit FinestGrid(Domain domain) : domain_(std::move(domain)) {}

  const Domain& domain() const { return domain_; }
  /// Null if samples on the other need none. Throws if it has other patches.
  const Node<double>::Ptr& resampling(const std::shared_ptr<const GluedPatches>& other) const;

 private:
  Domain domain_;
  Memo<std::shared_ptr<const GluedPatches>, Node<double>::Ptr> resamplings_;
};

/// The points at which formulas are evaluated.
struct Support {
  const FinestGrid& grid;
  DomainRule rule;
  std::optional<Boundary> boundary{};
  /// What an integrand is multiplied by: the volume that the map gives, and 0 outside a region.
  ExpressionPtr measure = reading({nullptr, Input::volume});
};

/// Turns formulas into values, loads and forms. Each input is tabulated once.
template <class S>
class Integrator {
 public:
  explicit Integrator(Support support) : support_(std::move(support)) {}

  /// Each formula at all the points, one after another.
  std::vector<S> values(const std::vector<ExpressionPtr>& formulas);
  /// The matrix of an integrand's derivative in a source, against test functions on `rows`.
  Operator<S> form(const ExpressionPtr& integrand, const Space& rows, const Source& source);
  /// The loads of an integrand, and their derivative in the duals that it reads.
  RawDual<S> loads(const ExpressionPtr& integrand, const Space& rows);

 private:
  /// An entry of D.
  struct Entry {
    Input test;
    Input trial;
    ExpressionPtr formula;
  };

  std::vector<Varying<S>> tabulated(const Input& input) const;
  /// For each part of the rule, each formula.
  std::vector<std::vector<Varying<S>>> run(const std::vector<ExpressionPtr>& formulas,
                                           const std::vector<Index>& mirrors);
  /// The integrand's coefficient of each test function.
  std::vector<Entry> by_tests(const ExpressionPtr& integrand) const;
  typename Node<S>::Ptr assembled(const std::vector<Entry>& entries, Index rows, Index cols);
  typename Node<S>::Ptr resampling(const Input& input) const;

  Support support_;
  const RulePoints<double>& rule_ = *support_.rule.rule_points();
  const RuleLayout<double>& layout_ = *rule_.layout;
  std::map<Input, std::vector<Varying<S>>> tables_;
};

}  // namespace dqi::detail
