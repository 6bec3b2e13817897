#pragma once

#include <cli/table/samples.hpp>
#include "options.hpp"

#include <dqi/multiprecision.hpp>

namespace dqi::cli {

using Qi = QuasiInterpolant<double>;
using Eigen::VectorXd;

inline Eigen::Map<const VectorXd> view(const std::vector<double>& values) {
  return {values.data(), length(values)};
}

/// From the grid options, with at most `most_cells` cells.
Qi grid_from(const Options& options, int degree, Index most_cells);
QuasiInterpolant<Rational> exact_grid_from(const Options& options, int degree, Index most_cells);

void warn_if_norm_is_large(const Qi& qi, const Scale& scale = {});

/// On the sites of a file.
Qi on_sites(const Samples& samples, int degree, std::optional<double> period = {});

/// Those of --points or --at in [a, b], if either is given.
std::optional<std::vector<double>> chosen_points(const Options& options, double a, double b,
                                                 const Scale& scale = {});

/// A decimal such as 0.1 or 2e-3, or a quotient of two.
Rational exact_number(const std::string& text);

}  // namespace dqi::cli
