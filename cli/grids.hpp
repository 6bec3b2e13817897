#pragma once

#include <cli/equation/Expression.hpp>
#include <cli/limits.hpp>
#include <cli/options.hpp>
#include <cli/output/plots.hpp>
#include <cli/output/streams.hpp>

#include <dqi/multiprecision.hpp>

namespace dqi::cli {

using Qi = QuasiInterpolant<double>;
using Eigen::VectorXd;
/// One list of numbers for each function.
using Columns = std::vector<std::vector<double>>;

inline Eigen::Map<const VectorXd> view(const std::vector<double>& values) {
  return {values.data(), length(values)};
}

inline std::vector<double> listed(const VectorXd& values) {
  return {values.data(), values.data() + values.size()};
}

/// The quasi-interpolant that the grid options give, with at most `most_cells` cells.
Qi grid_from(const Options& options, int degree, Index most_cells);
QuasiInterpolant<Rational> exact_grid_from(const Options& options, int degree, Index most_cells);

void warn_if_norm_is_large(const Qi& qi, const Scale& scale = {});

/// The quasi-interpolant on the sites of a file.
Qi on_sites(const Samples& samples, int degree, std::optional<double> period = {});

/// The points of --points or --at in [a, b], if either is given.
std::optional<std::vector<double>> chosen_points(const Options& options, double a, double b,
                                                 const Scale& scale = {});

}  // namespace dqi::cli
