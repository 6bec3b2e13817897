#pragma once

#include <cli/grids.hpp>

namespace dqi::cli {

/// An error of this part of the answer gets a warning, even if no tolerance was asked for.
inline constexpr double worrying_error = 0.01;

using SharedExpression = std::shared_ptr<const Expression>;
using Expressions = std::vector<SharedExpression>;

/// The equations and conditions of the command line, as the library's problems.
class Statement {
 public:
  explicit Statement(const Options& options);

  const Vocabulary& vocabulary() const { return vocabulary_; }
  /// The grid that the options give, if they give one.
  const std::optional<Qi>& grid() const { return grid_; }
  /// Whether that grid is to be used as it is.
  bool is_fixed() const { return grid_ && !options_.tolerance; }
  /// So many uniform cells on the problem's interval.
  Qi uniform(Index cells, int degree) const;
  /// The least odd degree that collocates at order 4. For a first derivative it is also the highest
  /// that is stable under inflow.
  int usual_degree() const {
    return order_ <= 1 && !vocabulary_.has_time ? 3 : order_ <= 2 ? 5 : 7;
  }
  double tolerance(double otherwise) const;
  AdaptOptions adapt_options() const;

  BoundaryProblem boundary_problem() const;
  EigenProblem eigenproblem() const;
  /// A problem with the rates of change as its equations.
  BoundaryProblem evolution() const;

 private:
  Expressions parsed(const char* option, const std::vector<std::string>& texts,
                     Expression::Form form) const;
  void choose_grid();
  Formula<double> solved_for_rate(const SharedExpression& equation) const;

  const Options& options_;
  Vocabulary vocabulary_;
  Expressions equations_;
  Expressions left_;
  Expressions right_;
  /// The highest derivative.
  int order_ = 0;
  /// What all kinds of problem share: the interval, the jumps and the constants.
  BoundaryProblem shared_;
  std::optional<Qi> grid_;
};

}  // namespace dqi::cli
