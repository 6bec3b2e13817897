#include "Statement.hpp"

namespace dqi::cli {
namespace {

template <class S>
std::vector<Formula<S>> formulas(const Expressions& expressions) {
  std::vector<Formula<S>> all;
  all.reserve(expressions.size());
  for (const auto& expression : expressions) {
    all.emplace_back([expression](double x, const Jet& u) -> S {
      if constexpr (std::is_same_v<S, double>) {
        return (*expression)(x, u).real();
      } else {
        return (*expression)(x, u);
      }
    });
  }
  return all;
}

}  // namespace

Statement::Statement(const Options& options)
    : options_(options), vocabulary_(with_parameters(options.parameters)) {
  const bool has_operator = options.command == "spectrum" || options.command == "stability";
  const char* option = has_operator ? "--operator" : "--equation";
  limits::check(length(options.unknowns), limits::unknowns, "unknowns");
  for (const std::string& text :
       options.unknowns.empty() ? std::vector<std::string>{"u"} : options.unknowns)
    vocabulary_.unknowns.push_back(new_name("--unknowns", text, vocabulary_));
  if (options.equations.size() != vocabulary_.unknowns.size()) {
    fail("there must be one ", option, " for each unknown, but there are ",
         options.equations.size(), " for ", vocabulary_.unknowns.size(),
         "; name them with --unknowns u,v");
  }
  for (const std::string& definition : options.constants) {
    const std::size_t equals = definition.find('=');
    vocabulary_.constants.push_back(new_name("--find", definition.substr(0, equals), vocabulary_));
    shared_.constants.push_back(
        equals == none ? 1 : real_constant("--find", definition.substr(equals + 1), vocabulary_));
  }
  vocabulary_.has_x = true;
  vocabulary_.has_time = options.command == "evolve";
  vocabulary_.has_imaginary_unit = options.command == "spectrum";
  if (vocabulary_.has_time &&
      (vocabulary_.parameters.count("t") > 0 || is_among("t", vocabulary_.unknowns)))
    fail("the name 't' is taken by the time");
  equations_ = parsed(option, options.equations,
                      has_operator ? Expression::Form::value : Expression::Form::equation);
  left_ = parsed("--left", options.left, Expression::Form::equation);
  right_ = parsed("--right", options.right, Expression::Form::equation);
  for (const std::string& text : options.jumps)
    shared_.jumps.push_back(real_constant("--jump", text, vocabulary_));
  for (const auto& equation : equations_) order_ = std::max(order_, equation->order());
  shared_.periodic = options.periodic;
  choose_grid();
}

Expressions Statement::parsed(const char* option, const std::vector<std::string>& texts,
                              Expression::Form form) const {
  Expressions all;
  for (const std::string& text : texts) {
    const Expression& expression =
        *all.emplace_back(std::make_shared<Expression>(option, text, vocabulary_, form));
    const bool is_equation = &texts == &options_.equations;
    if (!expression.rates().empty() && !is_equation)
      fail(expression.label(), " may not hold a rate of change");
    if (expression.order() < 0 && vocabulary_.constants.empty() && expression.rates().empty())
      fail(expression.label(), " does not involve ", vocabulary_.unknowns[0]);
  }
  return all;
}

Qi Statement::uniform(Index cells, int degree) const {
  const auto make_grid = shared_.periodic ? Grid<double>::periodic : Grid<double>::uniform;
  return {make_grid(shared_.a, shared_.b, cells), degree};
}

// Without --degree the grid gets the usual one, if it has enough sites.
void Statement::choose_grid() {
  if (!options_.cells && options_.sites.empty() && options_.command != "stability") {
    if (options_.interval.empty()) return;
    shared_.a = real_constant("--interval", options_.interval[0], vocabulary_);
    shared_.b = real_constant("--interval", options_.interval[1], vocabulary_);
    return;
  }
  grid_ =
      grid_from(options_, options_.degree.value_or(order_ <= 2 ? 3 : 5), limits::equation_cells);
  if (!options_.degree && grid_->size() > usual_degree()) {
    grid_ = options_.end_graded ? grid_from(options_, usual_degree(), limits::equation_cells)
                                : Qi(grid_->grid(), usual_degree());
  }
  shared_.a = grid_->grid().a();
  shared_.b = grid_->grid().b();
  const int least_degree = order_ + (vocabulary_.has_time || !is_fixed() ? 0 : order_ % 2);
  if (grid_->degree() < least_degree)
    fail("order ", order_, " needs a --degree of at least ", least_degree, ", not ",
         grid_->degree());
}

double Statement::tolerance(double otherwise) const {
  return options_.tolerance ? real_constant("--tol", *options_.tolerance) : otherwise;
}

AdaptOptions Statement::adapt_options() const {
  AdaptOptions chosen;
  chosen.tolerance = tolerance(chosen.tolerance);
  chosen.degree = options_.degree.value_or(chosen.degree);
  if (grid_) chosen.knots = listed(grid_->grid().knots());
  chosen.max_cells = std::max(chosen.max_cells, 4 * length(chosen.knots));
  return chosen;
}

BoundaryProblem Statement::boundary_problem() const {
  BoundaryProblem problem = shared_;
  problem.equations = formulas<double>(equations_);
  problem.left = formulas<double>(left_);
  problem.right = formulas<double>(right_);
  if (options_.integral) {
    const double mean =
        real_constant("--integral", *options_.integral, vocabulary_) / (shared_.b - shared_.a);
    problem.integrals.emplace_back([mean](double, const Jet& u) { return u() - mean; });
  }
  for (const std::string& text : options_.guesses) {
    const auto guess = std::make_shared<Expression>(vocabulary_.has_time ? "--initial" : "--guess",
                                                    text, Vocabulary{vocabulary_.parameters, true});
    problem.guess.emplace_back([guess](double x) {
      const double value = (*guess)(x).real();
      if (!std::isfinite(value)) fail(guess->label(), " is not finite at x = ", x);
      return value;
    });
  }
  return problem;
}

EigenProblem Statement::eigenproblem() const {
  using Complex = std::complex<double>;
  if (options_.bloch && !options_.periodic) fail("--bloch needs --periodic");
  EigenProblem problem{shared_.a, shared_.b, formulas<Complex>(equations_),
                       formulas<Complex>(left_), formulas<Complex>(right_)};
  problem.mass = formulas<Complex>(parsed("--mass", options_.masses, Expression::Form::value));
  problem.periodic = shared_.periodic;
  problem.jumps = shared_.jumps;
  return options_.bloch ? bloch(problem, real_constant("--bloch", *options_.bloch)) : problem;
}

Formula<double> Statement::solved_for_rate(const SharedExpression& equation) const {
  // So large a rate drowns the other terms, and being a power of two it rounds nothing.
  constexpr double far = 0x1p400;
  constexpr double same_factor = 1e-12;  // rounding, with room for a long product
  const int count = static_cast<int>(vocabulary_.unknowns.size());
  std::optional<double> factor;
  for (const double k : {0.31, 0.57, 0.83, -0.7}) {
    std::vector<double> values(vocabulary_.unknowns.size() * Jet::width);
    for (std::size_t j = 0; j < values.size(); ++j) values[j] = k * static_cast<double>(j + 1);
    const Jet u(values.data(), count, 0, std::abs(k));
    const double x = shared_.a + std::abs(k) * (shared_.b - shared_.a);
    const double found = ((*equation)(x, u, k * far) - (*equation)(x, u)).real() / (k * far);
    if (std::isnan(found)) continue;
    if (found == 0 || !(std::abs(found / factor.value_or(found) - 1) < same_factor)) {
      fail(equation->label(), " must hold ", vocabulary_.unknowns[*equation->rates().begin()],
           "_t with a constant factor; divide the equation by it");
    }
    factor = found;
  }
  return [equation, factor](double x, const Jet& u) {
    return (*equation)(x, u).real() / -(factor ? *factor : ((*equation)(x, u, far).real() / far));
  };
}

BoundaryProblem Statement::evolution() const {
  const std::vector<std::string>& names = vocabulary_.unknowns;
  BoundaryProblem problem = boundary_problem();
  std::vector<Formula<double>> constraints;
  const std::vector<Formula<double>> given = std::exchange(problem.equations, {});
  problem.equations.resize(names.size());
  for (std::size_t e = 0; e < given.size(); ++e) {
    const auto& equation = equations_[e];
    if (equation->rates().empty() && constraints.size() + 1 < names.size()) {
      constraints.push_back(given[e]);
      continue;
    }
    if (equation->rates().size() != 1) {
      fail(equation->label(), " must hold ",
           names.size() == 1 ? names[0] + "_t" : "the rate of one unknown", ", as in \"", names[0],
           "_t = ", names[0], "''\"");
    }
    const int k = *equation->rates().begin();
    if (problem.equations[k])
      fail("two equations hold ", names[k], "_t; each unknown needs one of its own");
    problem.equations[k] = solved_for_rate(equation);
  }
  // The unknowns without a rate take the other equations in turn, and need no initial values.
  const bool has_all = problem.guess.size() == names.size();
  if (!has_all && problem.guess.size() + constraints.size() != names.size())
    fail("there must be one --initial for each unknown, but there are ", problem.guess.size(),
         " for ", names.size(), constraints.empty() ? "" : "; those without a rate may have none");
  for (int k = 0; k < length(names); ++k) {
    if (problem.equations[k]) continue;
    problem.equations[k] = constraints[problem.constrained.size()];
    problem.constrained.push_back(k);
    if (!has_all) problem.guess.insert(problem.guess.begin() + k, [](double) { return 0.0; });
  }
  return problem;
}

}  // namespace dqi::cli
