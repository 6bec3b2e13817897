// Arnoldi's method stalls on the clustered top of a fine grid's spectrum, but there the spectrum is
// decided locally: by the symbols of the interior rows, and by modes that cling to an end or to a
// few small cells.

#include <dqi/solvers/symbol.hpp>

#include "../eigen/columns.hpp"
#include "estimators.hpp"

#include <set>

namespace dqi::detail {
namespace {

/// The eigenvalues of the block symbol at a site, in a column for each angle from 0 to pi.
MatrixXcd symbols_at(const SystemEntries<double>& entries, Index site) {
  const Index components = entries.system.space().components();
  const Index sites = entries.system.space().sites();
  const auto block_symbol = [&](const NodePtr<double>& matrix) {
    std::vector<std::map<Index, double>> stencils(components * components);
    for (Index k = 0; k < length(stencils); ++k)
      stencils[k] =
          stencil_at(*matrix->stored(), k % components * sites + site, sites, k / components);
    return [stencils, components](Index angle) {
      return tabulated(components, components, [&](Index i, Index j) {
        return stencil_symbol(stencils[i + j * components],
                              pi * static_cast<double>(angle) / symbol_angles);
      });
    };
  };
  const auto stiffness = block_symbol(entries.stiffness);
  const auto mass = block_symbol(entries.mass);
  return from_columns<Complex>(components, symbol_angles + 1,
                               [&](Index k) { return pencil_values(stiffness(k), mass(k)); });
}

/// The symbols of the rows at a site. Empty if the coefficients change too fast there.
Points frozen_symbols(const SystemEntries<double>& entries, Index site) {
  const Index sites = entries.system.space().sites();
  site = std::clamp(site, std::min(end_rows, sites / 2), std::max(sites - end_rows, sites / 2));
  const MatrixXcd values = symbols_at(entries, site);
  const MatrixXcd next = symbols_at(entries, site + 1);
  const VectorXd changes = tabulated(values.cols(), [&](Index k) {
    return std::abs(largest(column_of(next, k)) - largest(column_of(values, k)));
  });
  const double size = largest(values);
  if (!is_finite(size) || !(largest(changes) <= greatest_change * size)) return {};
  Points symbols(values.data(), values.data() + values.size());
  for (Complex& value : symbols) value = without_noise(value, symbol_rounding * size);
  return symbols;
}

}  // namespace

Points line_outline(const SystemEntries<double>& entries) {
  constexpr Index symbol_samples = 100;
  constexpr Index rough_sections = 8;
  const System<double>& system = entries.system;
  const Index sites = system.space().sites();
  Points all;
  const auto add = [&](const Points& more) {
    all.insert(all.end(), more.begin(), more.end());
    return !more.empty();
  };
  const Index stiffest = peak_of(system.padded(system.rates())) % sites;
  const bool smooth_at_top = add(frozen_symbols(entries, stiffest));
  bool smooth = true;
  for (Index k = 0; k <= symbol_samples; ++k)
    smooth &= add(frozen_symbols(entries, (sites - 1) * k / symbol_samples));
  std::set<Index> centres{0, sites - 1};
  for (Index k = 1; k < rough_sections && !smooth; ++k) centres.insert(sites * k / rough_sections);
  for (const Index centre : centres) add(trapped_modes(entries, centre, false));
  add(trapped_modes(entries, stiffest, !smooth_at_top));
  return all;
}

// A mode of a section that has died out before its cuts is a mode of the whole.
template <class S>
Points trapped_modes(const SystemEntries<S>& entries, Index centre, bool with_top) {
  const Space& space = entries.system.space();
  const Index sites = space.sites();
  const Index width = std::min(sites, std::max<Index>(160 / space.components(), 48));
  const Index margin = std::min<Index>(8, width);
  const Index first = std::clamp<Index>(centre - width / 2, 0, sites - width);
  std::vector<Index> indices;
  for (Index c = 0; c < space.components(); ++c) {
    for (Index i = first; i < first + width; ++i) indices.push_back(c * sites + i);
  }
  const std::optional<Modes> modes = section_modes(entries, indices, true);
  if (!modes || modes->values.size() == 0) return {};
  const Index top = peak_of(modes->values);
  const double size = std::abs(modes->values[top]);
  const bool is_cut_below = space.is_periodic() || first > 0;
  const bool is_cut_above = space.is_periodic() || first + width < sites;
  Points points;
  for (Index k = 0; k < modes->values.size(); ++k) {
    const VectorXd mode = magnitudes(column_of(modes->vectors, k));
    double at_cuts = 0;
    for (Index i = 0; i < mode.size(); ++i) {
      if ((is_cut_below && i % width < margin) || (is_cut_above && i % width >= width - margin))
        at_cuts = std::max(at_cuts, mode[i]);
    }
    const Complex value = without_noise(modes->values[k], product_rounding * size);
    if (at_cuts <= died_out * largest(mode)) {
      points.push_back(value);
    } else if (with_top && k == top) {
      points.push_back(without_noise(value, section_doubt * size));
    }
  }
  return points;
}

DQI_FOR_SOLVER_FUNCTION(trapped_modes);

}  // namespace dqi::detail
