#pragma once

#include <cli/grids.hpp>
#include "Expression.hpp"

namespace dqi::cli {

/// The equations and conditions of the command line, as the library's problems.
class Statement {
 public:
  explicit Statement(const Options& options);

  const Vocabulary& vocabulary() const { return vocabulary_; }
  /// The grid that the options give, if they give one.
  const std::optional<Qi>& grid() const { return grid_; }
  /// Whether that grid is to be used as it is.
  bool is_fixed() const { return grid_ && !options_.tolerance; }
  double tolerance(double otherwise) const;
  AdaptOptions adapt_options() const;
  /// The highest derivative.
  int order() const;

  BoundaryProblem boundary_problem() const;
  EigenProblem eigenproblem() const;
  /// With the rates of change as its equations.
  BoundaryProblem evolution() const;

 private:
  using Expressions = std::vector<std::shared_ptr<const Expression>>;

  Expressions parsed(const char* option, const std::vector<std::string>& texts,
                     Expression::Form form) const;
  void choose_grid();
  Formula<double> solved_for_rate(const std::shared_ptr<const Expression>& equation) const;

  const Options& options_;
  Vocabulary vocabulary_;
  std::vector<double> constants_;
  Expressions equations_;
  Expressions left_;
  Expressions right_;
  std::vector<double> jumps_;
  std::optional<Qi> grid_;
  double a_ = 0;
  double b_ = 1;
};

}  // namespace dqi::cli
