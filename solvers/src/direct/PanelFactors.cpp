#include "PanelFactors.hpp"

#include <Eigen/OrderingMethods>

#include <numeric>
#include <utility>

namespace dqi::detail {
namespace {

/// A solve waits for memory, so it asks for the rows this far ahead.
constexpr Index rows_ahead = 64;

/// Calls visit(j, entry) along line i of a side.
template <class Visit>
void along_line(const ByRows& side, Index i, const Visit& visit) {
  for (ByRows::InnerIterator entry(side, i); entry; ++entry) visit(entry.index(), entry.value());
}

}  // namespace

std::vector<int> fill_reducing_order(const ByRows& matrix, Symmetry symmetry) {
  const bool is_symmetric = symmetry != Symmetry::none;
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  const ByRows both = is_symmetric ? ByRows() : ByRows(matrix + ByRows(matrix.transpose()));
  Eigen::AMDOrdering<int>()((is_symmetric ? matrix : both).selfadjointView<Eigen::Lower>(), order);
  return {order.indices().data(), order.indices().data() + order.size()};
}

PanelFactors::PanelFactors(const ByRows& matrix, Symmetry symmetry, const std::vector<int>& order) {
  const bool is_symmetric = symmetry != Symmetry::none;
  const ByRows by_columns = is_symmetric ? ByRows() : ByRows(matrix.transpose());
  const Sides sides = is_symmetric ? Sides{&matrix} : Sides{&by_columns, &matrix};
  group_into_panels(sides, order);
  find_fill(sides);
  is_complete_ = factor(sides, symmetry == Symmetry::definite);
}

// A pivot shares a panel with as many of its children in the elimination tree as fit. They reach no
// place that it does not, so that adds no fill. The tree is found by Liu's algorithm (SIAM J.
// Matrix Anal. Appl. 11, 1990).
void PanelFactors::group_into_panels(const Sides& sides, const std::vector<int>& order) {
  const int n = static_cast<int>(order.size());
  std::vector<int> ranks(n);
  for (int k = 0; k < n; ++k) ranks[order[k]] = k;
  std::vector<int> ancestors(n, n);
  std::vector<int> widths(n, 1);
  // For each pivot, a later one in its panel, or else itself.
  std::vector<int> leaders(n);
  std::iota(leaders.begin(), leaders.end(), 0);
  for (int k = 0; k < n; ++k) {
    const auto climb = [&](Index neighbour, double) {
      for (int j = ranks[neighbour]; j < k; j = std::exchange(ancestors[j], k)) {
        if (ancestors[j] < n || widths[j] + widths[k] > tile_rows) continue;
        widths[k] += widths[j];
        leaders[j] = k;
      }
    };
    for (const ByRows* side : sides) along_line(*side, order[k], climb);
  }
  // From the last pivot back, each takes the last free place of its leader's panel.
  std::vector<int> ends(n);
  for (int k = 0; k < n; ++k) {
    if (leaders[k] != k) continue;
    ends[k] = static_cast<int>(unknowns_.size()) + widths[k];
    unknowns_.resize(unknowns_.size() + tile_rows, -1);
  }
  check_entry_count(length(unknowns_), sizeof(double));
  places_.resize(n);
  for (int k = n - 1; k >= 0; --k) {
    leaders[k] = leaders[leaders[k]];
    places_[order[k]] = --ends[leaders[k]];
    unknowns_[places_[order[k]]] = order[k];
  }
}

// A panel that reaches a place passes it on to the first other panel that it reaches.
void PanelFactors::find_fill(const Sides& sides) {
  panels_.resize(unknowns_.size() / tile_rows);
  for (int place = 0; place < length(unknowns_); ++place) {
    panels_[place / tile_rows].places.push_back(place);
    const auto climb = [&](Index neighbour, double) {
      for (int at = places_[neighbour]; at < place;) {
        std::vector<int>& reached = panels_[at / tile_rows].places;
        if (reached.back() == place) return;
        reached.push_back(place);
        at = reached[tile_rows];
      }
    };
    if (unknowns_[place] < 0) continue;
    for (const ByRows* side : sides) along_line(*side, unknowns_[place], climb);
  }
  Index rows = 0;
  for (const Panel& panel : panels_) rows += length(panel.places);
  check_memory(static_cast<double>(rows * length(sides)) * sizeof(Row), "a sparse factorisation");
  entries_ = allocate<double>(rows * length(sides) * tile_rows);
  Row* next = reinterpret_cast<Row*>(entries_.get());
  for (Panel& panel : panels_) {
    panel.sides = {next, next + rows * (length(sides) - 1)};
    next += panel.places.size();
  }
}

void PanelFactors::update(const Panel& earlier, Index first, Index side,
                          const std::vector<int>& positions, Row* entries,
                          std::vector<Row>& scratch) {
  const int* const places = earlier.places.data() + first;
  const Index count = length(earlier.places) - first;
  Square shares = Square::Zero();
  for (Index i = 0; i < count && places[i] / tile_rows == places[0] / tile_rows; ++i)
    shares.col(places[i] % tile_rows) =
        earlier.sides[1 - side][first + i].cwiseProduct(earlier.inverse_pivots);
  const Index start = positions[places[0]];
  const bool has_gaps = positions[places[count - 1]] - start >= count;
  multiply(DenseProduct<double>{earlier.sides[side][first].data(), tile_rows, 1, shares.data(),
                                tile_rows, (has_gaps ? scratch[0] : entries[start]).data(),
                                tile_rows, count, tile_rows, tile_rows, !has_gaps, -1});
  for (Index i = 0; has_gaps && i < count; ++i) entries[positions[places[i]]] += scratch[i];
}

bool PanelFactors::factor(const Sides& sides, bool must_be_definite) {
  // For each panel, the earlier ones that are to update it, each with its first place there.
  std::vector<std::vector<std::pair<const Panel*, Index>>> waiting(panels_.size());
  const auto pass_on = [&](const Panel& panel, Index first) {
    const auto next = std::lower_bound(panel.places.begin() + first, panel.places.end(),
                                       (panel.places[first] / tile_rows + 1) * tile_rows);
    if (next != panel.places.end())
      waiting[*next / tile_rows].emplace_back(&panel, next - panel.places.begin());
  };
  std::vector<int> positions(unknowns_.size());
  std::vector<Row> scratch;
  std::vector<Row> sum;
  double sign = 0;
  for (Index p = 0; p < length(panels_); ++p) {
    Panel& panel = panels_[p];
    const Index count = length(panel.places);
    const int* const own = &unknowns_[p * tile_rows];
    for (int i = 0; i < count; ++i) positions[panel.places[i]] = i;
    scratch.resize(std::max(length(scratch), count));
    for (Index s = 0; s < length(sides); ++s) {
      sum.assign(count, Row::Zero());
      for (Index k = 0; k < tile_rows && own[k] >= 0; ++k) {
        along_line(*sides[s], own[k], [&](Index j, double entry) {
          // Where a symmetric matrix has rounding opposite an exact 0, the panel may lack the
          // place.
          const int row = positions[places_[j]];
          if (row < count && panel.places[row] == places_[j]) sum[row][k] = entry;
        });
      }
      for (const auto& [earlier, first] : waiting[p])
        update(*earlier, first, s, positions, sum.data(), scratch);

      // The operations on the columns that make the first rows a triangle then serve the others.
      Square corner = Eigen::Map<Square>(sum[0].data()).transpose();
      Square operations = Square::Identity();
      for (Index k = 0; k < tile_rows && own[k] >= 0; ++k) {
        if (sign == 0) sign = std::copysign(1, corner(k, k));
        panel.inverse_pivots[k] = 1 / corner(k, k);
        if (!is_finite(panel.inverse_pivots[k]) || (must_be_definite && sign * corner(k, k) < 0))
          return false;
        for (Index j = k + 1; j < tile_rows; ++j) {
          const double share = corner(j, k) * panel.inverse_pivots[k];
          corner.row(j) -= share * corner.row(k);
          operations.row(j) -= share * operations.row(k);
        }
      }
      double* const entries = panel.sides[s]->data();
      Eigen::Map<Square>(entries).noalias() = operations.transpose();
      multiply(DenseProduct<double>{sum[0].data() + Square::SizeAtCompileTime, tile_rows, 1,
                                    entries, tile_rows, entries + Square::SizeAtCompileTime,
                                    tile_rows, count - tile_rows, tile_rows, tile_rows, false, 1});
    }
    for (const auto& [earlier, first] : std::exchange(waiting[p], {})) pass_on(*earlier, first);
    pass_on(panel, 0);
  }
  return true;
}

VectorXd PanelFactors::solve(const VectorXd& b, bool transposed) const {
  VectorXd x =
      tabulated(length(unknowns_), [&](Index k) { return unknowns_[k] < 0 ? 0 : b[unknowns_[k]]; });
  const Index lower = transposed ? 1 : 0;
  const auto triangle = [](const Row* side) { return Eigen::Map<const Square>(side->data()); };
  for (const Panel& panel : panels_) {
    Eigen::Map<Row> own(&x[panel.places[0]]);
    const Row found =
        own.lazyProduct(triangle(panel.sides[1 - lower])).cwiseProduct(panel.inverse_pivots);
    own = found;
    const Row* const rows = panel.sides[lower];
    for (Index i = tile_rows; i < length(panel.places); ++i) {
      __builtin_prefetch(rows + i + rows_ahead);
      x[panel.places[i]] -= rows[i].dot(found);
    }
  }
  for (auto panel = panels_.rbegin(); panel != panels_.rend(); ++panel) {
    Eigen::Map<Row> own(&x[panel->places[0]]);
    Row known = Row::Zero();
    const Row* const rows = panel->sides[1 - lower];
    for (Index i = length(panel->places) - 1; i >= tile_rows; --i) {
      __builtin_prefetch(rows + i - rows_ahead);
      known += x[panel->places[i]] * rows[i];
    }
    known = own - known.cwiseProduct(panel->inverse_pivots);
    own = known.lazyProduct(triangle(panel->sides[lower]).transpose());
  }
  return tabulated(b.size(), [&](Index i) { return x[places_[i]]; });
}

}  // namespace dqi::detail
