#include "GaussValues.hpp"

#include <dqi/assembly/detail/local_rows.hpp>

namespace dqi::detail {

// The recurrence of Cox and de Boor, for all points at once. It passes through every lower degree.
GaussValues::GaussValues(const Basis<double>& basis)
    : basis_(basis),
      cells_(basis.mesh().cells()),
      weights_(to_eigen(span_of(basis.rule_weights()))),
      splines_{Table::Ones(weights_.size(), 1)},
      differences_(1) {
  const int d = basis.degree();
  const Mesh<double>& mesh = basis.mesh();
  Table behind(cells_, d);
  Table ahead(cells_, d);
  for (int k = 0; k < d; ++k) {
    for (Index cell = 0; cell < cells_; ++cell) {
      behind(cell, k) = mesh.span(cell - k, cell);
      ahead(cell, k) = mesh.span(cell, cell + k + 1);
    }
  }
  const std::vector<double>& nodes = basis.rule_nodes();
  Eigen::ArrayXd share(cells_);
  for (int k = 0; k < d; ++k) {
    const Basis<double> level = basis.lowered(d - k - 1);
    Eigen::ArrayXd& factors = differences_.emplace_back(cells_ + k);
    for (Index j = 0; j < factors.size(); ++j) factors[j] = level.difference_factor(j);
    if (!factors.allFinite())
      fail("the cells are too narrow for a derivative; rescale the interval");

    Table next = Table::Zero(weights_.size(), k + 2);
    for (Index q = 0; q < length(nodes); ++q) {
      const auto offset = nodes[q] * ahead.col(0);
      for (int j = 0; j <= k; ++j) {
        share = splines_[k].col(j).segment(q * cells_, cells_) * factors.segment(j, cells_) *
                (mesh.unit() / (k + 1));
        next.col(j).segment(q * cells_, cells_) += (ahead.col(j) - offset) * share;
        next.col(j + 1).segment(q * cells_, cells_) = (behind.col(k - j) + offset) * share;
      }
    }
    splines_.push_back(std::move(next));
  }
}

VectorXd GaussValues::lowered(int order, VectorXd c) const {
  for (int degree = basis_.degree(); degree > basis_.degree() - order; --degree) {
    const Index n = c.size() - 1;
    c = VectorXd((c.tail(n) - c.head(n)).array() * differences_.at(degree));
  }
  return c;
}

VectorXd GaussValues::derivative_of(int order, const VectorXd& c) const {
  const Table& splines = splines_.at(basis_.degree() - order);
  const Eigen::ArrayXd coefficients = lowered(order, c);
  VectorXd values = VectorXd::Zero(weights_.size());
  for (Index first = 0; first < values.size(); first += cells_) {
    for (Index j = 0; j < splines.cols(); ++j) {
      values.segment(first, cells_).array() +=
          splines.col(j).segment(first, cells_) * coefficients.segment(j, cells_);
    }
  }
  return values;
}

VectorXd GaussValues::tested(const VectorXd& values) const {
  const Table& splines = splines_.back();
  const Eigen::ArrayXd weighted = weights_.cwiseProduct(values);
  VectorXd integrals = VectorXd::Zero(basis_.size());
  for (Index first = 0; first < values.size(); first += cells_) {
    for (Index i = 0; i < splines.cols(); ++i) {
      integrals.segment(i, cells_).array() +=
          splines.col(i).segment(first, cells_) * weighted.segment(first, cells_);
    }
  }
  return integrals;
}

GaussValues::Table GaussValues::raised(const Table& rows, int degree) const {
  Table wider = Table::Zero(rows.rows(), degree + 1);
  for (Index first = 0; first < rows.rows(); first += cells_) {
    for (int j = 0; j < degree; ++j) {
      auto term = wider.col(j + 1).segment(first, cells_);
      term = rows.col(j).segment(first, cells_) * differences_[degree].segment(j, cells_);
      wider.col(j).segment(first, cells_) -= term;
    }
  }
  return wider;
}

Runs<double> GaussValues::tested(const Factors& factors) const {
  const int d = basis_.degree();
  // Horner's rule in G.
  const int lowest = d + 1 - static_cast<int>(factors.size());
  Table trial = Table::Zero(weights_.size(), lowest + 1);
  for (int degree = lowest; degree <= d; ++degree) {
    if (degree > lowest) trial = raised(trial, degree);
    if (factors[d - degree].size() == 0) continue;
    const Eigen::ArrayXd weighted = weights_.cwiseProduct(factors[d - degree]);
    for (int j = 0; j <= degree; ++j) trial.col(j) += weighted * splines_.at(degree).col(j);
  }
  const Index n = basis_.size();
  Table diagonals = Table::Zero(n, 2 * d + 1);
  for (Index first = 0; first < trial.rows(); first += cells_) {
    for (int i = 0; i <= d; ++i) {
      for (int j = 0; j <= d; ++j) {
        diagonals.col(d + j - i).segment(i, cells_) +=
            splines_[d].col(i).segment(first, cells_) * trial.col(j).segment(first, cells_);
      }
    }
  }
  return local_rows<double>(n, n, false, 0, [&](Index i, RowSum<double>& row) {
    for (Index j = std::max<Index>(i - d, 0); j < std::min(i + d + 1, n); ++j)
      row.add(j, diagonals(i, d + j - i));
  });
}

Runs<double> GaussValues::at_end(int side, int order) const {
  const Index n = basis_.size();
  RowSum<double> row;
  for (Index k = 0; k <= order; ++k) {
    const Index j = side == 0 ? k : n - 1 - k;
    const VectorXd column = lowered(order, VectorXd::Unit(n, j));
    row.add(j, column[side == 0 ? 0 : column.size() - 1]);
  }
  return single_row(n, row);
}

}  // namespace dqi::detail
