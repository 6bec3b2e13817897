#pragma once

#include <dqi/assembly/Domain.hpp>

/// Whole problems on many processes.
namespace dqi::petsc {

/// A line, a box or a domain whose coefficients are sampled only where rows are asked for.
///
/// A grid's own forms sample their coefficient everywhere at once. These keep the function instead,
/// so whatever it refers to must outlive them. They are the same operators, and mix with the grid's
/// own. A vector is an operator with one column, which sums, multiples and vstack() take.
///
/// A coefficient is a real number, a function of the coordinates or, on a domain, a list with one
/// of those for each patch.
class DeferredGrid : public WeakForms<DeferredGrid, double, 0> {
 public:
  /// What a form takes.
  using Function = DomainCoefficient<double>;

  /// Of a line or a box.
  template <class Box, class = decltype(detail::axes_of(std::declval<const Box&>()))>
  explicit DeferredGrid(const Box& box)
      : axes_(detail::axes_of(box)), samples_(box.coefficients().signature().domain) {}
  /// Of a domain. Each rank holds its whole shape.
  explicit DeferredGrid(const Domain& domain);

  /// This grid with the weighted rule in the place of Gauss's. In 3-D a coefficient then takes a
  /// fifth of the memory at degree 3, and less at higher ones.
  DeferredGrid weighted() const {
    DeferredGrid other = *this;
    other.is_weighted_ = true;
    return other;
  }

  /// The number of coordinates of a site: 1, 2 or 3.
  int dimension() const;

  /// The right side for a weak form. A face's load is face_mass(grid, face, g) * sample(1).
  Operator<double> load(const Function& f) const { return mass(f) * sample(1); }

  /// The right side for collocation: f at the sites.
  Operator<double> sample(const Function& f) const { return at_sites(f, false); }
  /// The diagonal of c at the sites, for a coefficient under collocation.
  Operator<double> diagonal(const Function& c) const { return at_sites(c, true); }

  /// For dqi's own use: the sum of some forms with one coefficient.
  Operator<double> sum_of(const std::vector<detail::Derivatives>& terms, const Function& c,
                          const char* name) const;
  /// For dqi's own use: a function that takes many points at once.
  using Table = std::function<std::vector<double>(const detail::Cloud&)>;
  /// For dqi's own use: this grid, with such a function in the place of any coefficient.
  DeferredGrid with_table(Table table) const {
    DeferredGrid other = *this;
    other.table_ = std::move(table);
    return other;
  }

 private:
  Operator<double> at_sites(const Function& f, bool is_diagonal) const;

  detail::Axes axes_;
  /// Null for a line or a box.
  std::shared_ptr<const detail::GluedPatches> domain_;
  detail::Space samples_;
  bool is_weighted_ = false;
  Table table_;
};

}  // namespace dqi::petsc
