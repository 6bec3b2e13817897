#pragma once

#include <dqi/assembly/FunctionSpace.hpp>
#include <dqi/assembly/detail/GluedPatches.hpp>

namespace dqi {
namespace detail {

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

}  // namespace detail

/// What a space shares with its fields and their components.
struct FunctionSpace::Whole {
  Whole(detail::Space samples, Domain finest)
      : space(std::move(samples)), grid(std::move(finest)) {}

  detail::Space space;
  detail::FinestGrid grid;
};

}  // namespace dqi
