#include "grids.hpp"

namespace dqi::cli {
namespace {

Samples read_sites(const Options& options, int degree, Index most_cells) {
  if (options.periodic == options.interval.empty()) {
    fail(options.periodic ? "--sites with --periodic needs --interval A B, for the period"
                          : "--sites sets the interval, so leave out --interval");
  }
  Samples samples =
      read_samples(open_input(options.sites), {{"1", ""}}, {degree, options.exact, false});
  limits::check(length(samples.x) - 1, most_cells, "cells for this command");
  for (const std::string& text : samples.notes) note(text);
  return samples;
}

template <class S, class Read>
Grid<S> regular_grid(const Options& options, int degree, Index most_cells, const Read& read) {
  if (!options.cells) fail("a grid is needed: give --cells N or --sites FILE");
  limits::check(*options.cells, most_cells, "--cells for this command");
  const S a = options.interval.empty() ? S(0) : read(options.interval[0]);
  const S b = options.interval.empty() ? S(1) : read(options.interval[1]);
  return options.periodic
             ? Grid<S>::periodic(a, b, *options.cells)
             : Grid<S>::end_graded(a, b, *options.cells, options.end_graded ? degree : 1);
}

Rational exact_decimal(const std::string& text) {
  const std::optional<Number> number = read_number(trimmed(text));
  if (!number) fail("with --exact, ", quote(text), " must be a decimal or a fraction such as 1/3");
  const std::string figures = number->figures();
  const double exponent = number->last_place();
  if (length(figures) > limits::exact_digits || exponent > limits::exact_digits ||
      -exponent > 2 * limits::exact_digits) {
    fail("with --exact, ", quote(text), " is over the limit of ", limits::exact_digits,
         " for digits and exponents");
  }
  Rational value(0);
  for (const char figure : figures) value = 10 * value + (figure - '0');
  const Rational factor = exponent < 0 ? Rational(1) / 10 : Rational(10);
  for (int k = 0; k < std::abs(exponent); ++k) value *= factor;
  return number->digits[0] == '-' ? -value : value;
}

/// A decimal such as 0.1 or 2e-3, or a quotient of two.
Rational exact_number(const std::string& text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) return exact_decimal(text);
  const Rational denominator = exact_decimal(text.substr(slash + 1));
  if (denominator == 0) fail(quote(text), " divides by zero");
  return exact_decimal(text.substr(0, slash)) / denominator;
}

}  // namespace

void warn_if_norm_is_large(const Qi& qi, const Scale& scale) {
  if (qi.is_uniform()) return;
  const double usual = infinity_norm(Qi(Grid<double>::uniform(0, 1, 100), qi.degree())).value;
  const double large = std::max(10.0, 2 * usual);
  if (row_sum_bound(qi) <= large) return;
  const Norm<double> norm = infinity_norm(qi);
  if (norm.value <= large) return;
  note("warning: the sites are so uneven near x = ", scale.rounded_text(norm.location, 8),
       " that the infinity norm is ", rounded(norm.value, 3),
       ", and errors in the data can grow that many times; a lower --degree helps");
}

Qi on_sites(const Samples& samples, int degree, std::optional<double> period) {
  const std::vector<double>& x = samples.x;
  if (period) return Qi::from_periodic_sites(view(x), *period, degree);
  if (!samples.rounded_from_even) return Qi::from_sites(view(x), degree);
  note("x is evenly spaced up to the rounding of its digits, and is taken as exactly so");
  return Qi::from_sites(Grid<double>::uniform(x.front(), x.back(), length(x) - 1).knots(), degree);
}

std::optional<std::vector<double>> chosen_points(const Options& options, double a, double b,
                                                 const Scale& scale) {
  if (!options.at.empty()) return read_points(open_input(options.at), a, b, scale);
  if (!options.points) return {};
  limits::check(*options.points, limits::points, "--points");
  return listed(Grid<double>::uniform(a, b, *options.points - 1).knots());
}

Qi grid_from(const Options& options, int degree, Index most_cells) {
  const auto read = [&](const std::string& text) {
    return real_constant("--interval", text, with_parameters(options.parameters));
  };
  if (options.sites.empty())
    return {regular_grid<double>(options, degree, most_cells, read), degree};
  const Samples samples = read_sites(options, degree, most_cells);
  Qi qi = options.periodic
              ? on_sites(samples, degree, read(options.interval[1]) - read(options.interval[0]))
              : on_sites(samples, degree);
  warn_if_norm_is_large(qi);
  return qi;
}

QuasiInterpolant<Rational> exact_grid_from(const Options& options, int degree, Index most_cells) {
  if (options.sites.empty())
    return {regular_grid<Rational>(options, degree, most_cells, exact_number), degree};
  const Samples samples = read_sites(options, degree, most_cells);
  Vector<Rational> sites(length(samples.x));
  for (Index i = 0; i < sites.size(); ++i) sites[i] = exact_number(std::string(samples.x_texts[i]));
  if (!options.periodic) return QuasiInterpolant<Rational>::from_sites(sites, degree);
  const Rational period = exact_number(options.interval[1]) - exact_number(options.interval[0]);
  return QuasiInterpolant<Rational>::from_periodic_sites(sites, period, degree);
}

}  // namespace dqi::cli
