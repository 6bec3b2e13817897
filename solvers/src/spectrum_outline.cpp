// Arnoldi's method stalls on the clustered top of a fine grid's spectrum, but there the spectrum is
// decided locally: by the symbols of the interior rows, and by modes that cling to an end or to a
// few small cells. Only the slowest modes feel the whole interval, and shift-invert finds those.

#include "spectral.hpp"

#include <algorithm>
#include <set>

namespace dqi::detail {
namespace {

constexpr double pi = 3.141592653589793238;

void add_slowest_modes(const Pencil& pencil, double near, std::vector<Complex>& points) {
  VectorXd rates = pencil.rates();
  std::nth_element(rates.begin(), rates.begin() + rates.size() / 2, rates.end());
  for (const Eigenpair& pair : nearest_pairs(pencil, 4, near, 12)) {
    // Iterating leaves an oscillation that neither grows nor decays a trace of a real part.
    points.push_back(without_noise(
        pair.value, 16 * eps * rates[rates.size() / 2] + 1e-6 * std::abs(pair.value)));
  }
}

class LineOutline {
 public:
  explicit LineOutline(const Pencil& pencil)
      : pencil_(pencil),
        components_(pencil.constraints.space().components),
        sites_(pencil.constraints.size() / components_) {}

  std::vector<Complex> points() {
    Index stiffest = 0;
    pencil_.constraints.padded(pencil_.rates()).maxCoeff(&stiffest);
    stiffest %= sites_;
    const bool smooth_at_top = add_symbols(stiffest);
    bool smooth = true;
    constexpr Index samples = 100;
    for (Index k = 0; k <= samples; ++k) smooth &= add_symbols((sites_ - 1) * k / samples);

    std::set<Index> centres{0, sites_ - 1};
    for (Index k = 1; k < 8 && !smooth; ++k) centres.insert(sites_ * k / 8);
    for (const Index centre : centres) add_section(centre, false);
    add_section(stiffest, !smooth_at_top);

    const auto by_real_part = [](Complex a, Complex b) { return a.real() < b.real(); };
    const auto top = std::max_element(long_waves_.begin(), long_waves_.end(), by_real_part);
    try {
      add_slowest_modes(pencil_, top == long_waves_.end() ? 0 : top->real(), points_);
    } catch (const ConvergenceError&) {
      points_.insert(points_.end(), long_waves_.begin(), long_waves_.end());
    }
    return points_;
  }

 private:
  MatrixXcd block_symbol(const MatrixPtr& matrix, Index site, double theta) const {
    MatrixXcd symbol = MatrixXcd::Zero(components_, components_);
    for (Index c = 0; c < components_; ++c) {
      matrix->stored()->for_each_entry(c * sites_ + site, [&](Index column, double value) {
        const Index offset = (column % sites_ - site + sites_ + sites_ / 2) % sites_ - sites_ / 2;
        symbol(c, column / sites_) += value * std::polar(1.0, static_cast<double>(offset) * theta);
      });
    }
    return symbol;
  }

  VectorXcd symbols(Index site, double theta) const {
    const VectorXcd values = pencil_modes(block_symbol(pencil_.stiffness, site, theta),
                                          block_symbol(pencil_.mass, site, theta))
                                 .values;
    return values.allFinite() ? values : VectorXcd();
  }

  /// Freezes the coefficients at a site. False, adding nothing, if they change too fast there.
  bool add_symbols(Index site) {
    constexpr Index end_rows = 32;
    constexpr int angles = 128;
    site =
        std::clamp(site, std::min(end_rows, sites_ / 2), std::max(sites_ - end_rows, sites_ / 2));
    std::vector<VectorXcd> values;
    std::vector<double> changes;
    double size = 0;
    for (int k = 0; k <= angles; ++k) {
      values.push_back(symbols(site, pi * k / angles));
      const VectorXcd next = symbols(site + 1, pi * k / angles);
      if (next.size() == 0 || values.back().size() == 0) return false;
      const double here = largest(values.back().cwiseAbs());
      changes.push_back(std::abs(largest(next.cwiseAbs()) - here));
      size = std::max(size, here);
    }
    const double change = *std::max_element(changes.begin(), changes.end());
    if (change > 0.02 * size) return false;
    for (int k = 0; k <= angles; ++k) {
      // Freezing is wrong by about the change from row to row, which is no sign of growth.
      const double doubt = 4 * (k == 0 ? changes[0] : change);
      for (Complex value : values[k]) {
        value = without_noise(value, 16 * eps * size);
        if (value.real() > 0) value = without_noise(value, doubt);
        (k == 0 ? long_waves_ : points_).push_back(value);
      }
    }
    return true;
  }

  /// A mode of a section that has died out before its cuts is a mode of the whole. If `with_top`,
  /// the section's largest eigenvalue stands in for the symbols that could not be had.
  void add_section(Index centre, bool with_top) {
    constexpr Index margin = 8;
    const Index width = std::min(sites_, std::max<Index>(160 / components_, 48));
    const Index first = std::clamp<Index>(centre - width / 2, 0, sites_ - width);
    std::vector<Index> indices;
    for (Index c = 0; c < components_; ++c) {
      for (Index i = first; i < first + width; ++i) indices.push_back(c * sites_ + i);
    }
    const std::optional<Modes> modes = section_modes(pencil_, indices, true);
    if (!modes) return;
    const bool periodic = pencil_.constraints.space().periodic;
    Index top = 0;
    const double size = modes->values.cwiseAbs().maxCoeff(&top);
    for (Index k = 0; k < modes->values.size(); ++k) {
      const MatrixXd mode = modes->vectors.col(k).cwiseAbs().reshaped(width, components_);
      double at_cuts = 0;
      if (periodic || first > 0) at_cuts = mode.topRows(std::min(margin, width)).maxCoeff();
      if (periodic || first + width < sites_) {
        at_cuts = std::max(at_cuts, mode.bottomRows(std::min(margin, width)).maxCoeff());
      }
      const Complex value = without_noise(modes->values[k], 256 * eps * size);
      if (at_cuts <= 1e-4 * mode.maxCoeff()) {
        points_.push_back(value);
      } else if (with_top && k == top) {
        points_.push_back(without_noise(value, 0.01 * size));
      }
    }
  }

  const Pencil& pencil_;
  Index components_;
  Index sites_;
  std::vector<Complex> points_;
  std::vector<Complex> long_waves_;
};

/// A tensor grid has few sites along each axis, so there a loose Arnoldi iteration does converge.
std::vector<Complex> box_outline(const Pencil& pencil) {
  constexpr double tolerance = 1e-3;
  const Constraints& constraints = pencil.constraints;
  const Factorisation factors = recovery(constraints, pencil.mass);
  double shift = 0;
  const LinearMap map{constraints.free_count(), [&](const double* x, double* y) {
                        const Eigen::Map<const VectorXd> w(x, constraints.free_count());
                        const VectorXd u = factors.solve(constraints.padded(w));
                        Eigen::Map<VectorXd>(y, w.size()) =
                            constraints.free_part(times(pencil.stiffness, u)) + shift * w;
                      }};
  const std::optional<Modes> top = arnoldi(map, {2, tolerance, 300});
  if (!top) fail<ConvergenceError>("the estimate of the spectral radius did not converge");
  shift = std::abs(top->values[0]);
  std::vector<Complex> points;
  for (const Complex& value : top->values)
    points.push_back(without_noise(value, 4 * tolerance * shift));
  const std::optional<Modes> right = arnoldi(map, {2, tolerance, 300, true});
  if (!right) fail<ConvergenceError>("the estimate of the spectral abscissa did not converge");
  const Complex rightmost = without_noise(right->values[0] - shift, 4 * tolerance * shift);
  if (rightmost.real() != 0 || std::abs(rightmost) > 4 * tolerance * shift)
    points.push_back(rightmost);
  try {
    add_slowest_modes(pencil, 0, points);
  } catch (const ConvergenceError&) {
    points.push_back(rightmost);
  }
  return points;
}

}  // namespace

std::vector<Complex> spectrum_outline(const Pencil& pencil) {
  std::vector<Complex> points =
      pencil.constraints.space().axes.empty() ? LineOutline(pencil).points() : box_outline(pencil);
  if (points.empty()) fail<ConvergenceError>("no part of the spectrum could be estimated");
  // The operator is real, so its spectrum is symmetric about the real axis.
  for (Index k = length(points) - 1; k >= 0; --k) {
    if (points[k].imag() != 0) points.push_back(std::conj(points[k]));
  }
  return points;
}

}  // namespace dqi::detail
