// Arnoldi's method stalls on the clustered top of a fine grid's spectrum, but there the spectrum is
// decided locally: by the symbols of the interior rows, and by modes that cling to an end or to a
// few small cells.

#include <dqi/solvers/symbol.hpp>

#include "../lapack.hpp"
#include "estimators.hpp"
#include "thresholds.hpp"

#include <algorithm>

namespace dqi::detail {
namespace {

/// The eigenvalues of the block symbol at a site, in a column for each angle from 0 to pi.
MatrixXcd symbols_at(const SystemEntries<double>& entries, Index site) {
  const Index components = entries.system.space().components();
  const Index sites = entries.system.size() / components;
  const auto block_symbol = [&](const NodePtr<double>& matrix) {
    std::vector<std::map<Index, double>> stencils;
    stencils.reserve(static_cast<std::size_t>(components * components));
    for (Index k = 0; k < components * components; ++k) {
      stencils.push_back(
          stencil_at(*matrix->stored(), k % components * sites + site, sites, k / components));
    }
    return [stencils, components](double theta) {
      MatrixXcd block(components, components);
      for (Index k = 0; k < block.size(); ++k) block(k) = stencil_symbol(stencils[k], theta);
      return block;
    };
  };
  const auto stiffness = block_symbol(entries.stiffness);
  const auto mass = block_symbol(entries.mass);
  MatrixXcd values(components, symbol_angles + 1);
  for (int k = 0; k <= symbol_angles; ++k) {
    values.col(k) = pencil_values(stiffness(pi * k / symbol_angles), mass(pi * k / symbol_angles));
  }
  return values;
}

}  // namespace

std::optional<Points> frozen_symbols(const SystemEntries<double>& entries, Index site) {
  const Index sites = entries.system.space().sites();
  site = std::clamp(site, std::min(end_rows, sites / 2), std::max(sites - end_rows, sites / 2));
  const MatrixXcd values = symbols_at(entries, site);
  const MatrixXcd next = symbols_at(entries, site + 1);
  if (!values.allFinite() || !next.allFinite()) return {};
  const VectorXd sizes = values.cwiseAbs().colwise().maxCoeff();
  const VectorXd changes = (next.cwiseAbs().colwise().maxCoeff().transpose() - sizes).cwiseAbs();
  const double size = sizes.maxCoeff();
  if (changes.maxCoeff() > greatest_change * size) return {};
  Points symbols;
  for (Index k = 0; k < values.cols(); ++k) {
    // Freezing is wrong by about the change from row to row, which is no sign of growth.
    const double doubt = 4 * (k == 0 ? changes[0] : changes.maxCoeff());
    for (Complex value : values.col(k)) {
      value = without_noise(value, symbol_rounding * size);
      symbols.push_back(value.real() > 0 ? without_noise(value, doubt) : value);
    }
  }
  return symbols;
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
  if (!modes) return {};
  Index top = 0;
  const double size = modes->values.cwiseAbs().maxCoeff(&top);
  Points points;
  for (Index k = 0; k < modes->values.size(); ++k) {
    const MatrixXd mode = modes->vectors.col(k).cwiseAbs().reshaped(width, space.components());
    double at_cuts = 0;
    if (space.is_periodic() || first > 0) at_cuts = mode.topRows(margin).maxCoeff();
    if (space.is_periodic() || first + width < sites)
      at_cuts = std::max(at_cuts, mode.bottomRows(margin).maxCoeff());
    const Complex value = without_noise(modes->values[k], product_rounding * size);
    if (at_cuts <= died_out * mode.maxCoeff()) {
      points.push_back(value);
    } else if (with_top && k == top) {
      points.push_back(without_noise(value, section_doubt * size));
    }
  }
  return points;
}

template Points trapped_modes(const SystemEntries<double>&, Index, bool);
template Points trapped_modes(const SystemEntries<Complex>&, Index, bool);

}  // namespace dqi::detail
