#pragma once

#include <dqi/solvers/BoundaryProblem.hpp>

#include <complex>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

namespace mu {
class Parser;
}

namespace dqi::cli {

/// The names that a formula may use, besides pi, e and the functions.
struct Vocabulary {
  std::map<std::string, double> parameters{};
  bool has_x = false;
  /// Each with its derivatives.
  std::vector<std::string> unknowns{};
  std::vector<std::string> constants{};
  /// t, and each unknown's rate of change.
  bool has_time = false;
  bool has_imaginary_unit = false;
};

/// A formula from the command line. A fault in it is an error that points at the place.
class Expression {
 public:
  /// An equation has one equals sign. Its value is the left side less the right.
  enum class Form { value, equation };

  /// `option` is where the text came from, for messages.
  Expression(std::string option, const std::string& text, Vocabulary vocabulary,
             Form form = Form::value);
  Expression(const Expression&) = delete;
  Expression& operator=(const Expression&) = delete;
  ~Expression();

  // None is for several threads at once.
  std::complex<double> operator()(double x, const Jet& u, double rate = 0) const;
  /// For a formula without unknowns.
  double operator()(double x = 0) const;

  /// The unknowns whose rate of change appears.
  const std::set<int>& rates() const { return used_rates_; }
  /// The highest derivative used; -1 if no unknown appears.
  int order() const;
  /// The option and the text, to begin a message with.
  std::string label() const;

 private:
  std::unique_ptr<mu::Parser> parse(std::size_t first, std::size_t last);
  void define_variables(mu::Parser& parser);
  std::string known_names() const;
  [[noreturn]] void reject(std::size_t position, const std::string& problem) const;

  std::string option_;
  std::string text_;
  Vocabulary vocabulary_;
  mutable double x_ = 0;
  mutable double time_ = 0;
  bool uses_time_ = false;
  mutable std::vector<double> rates_;
  /// Its address stands for i.
  double unit_ = 0;
  /// Laid out as in a Jet.
  mutable std::vector<double> values_;
  std::vector<int> used_;
  std::set<int> used_rates_;
  bool is_complex_ = false;
  std::unique_ptr<mu::Parser> left_;
  std::unique_ptr<mu::Parser> right_;
};

/// A finite number, written as any constant expression.
double real_constant(const std::string& option, const std::string& text,
                     const Vocabulary& vocabulary = {});

/// Likewise, or as 1+2i, or as 1,2.
std::complex<double> complex_constant(const std::string& option, const std::string& text,
                                      Vocabulary vocabulary = {});

/// From definitions NAME=VALUE, each of which may use those before it.
Vocabulary with_parameters(const std::vector<std::string>& definitions);

/// Throws unless the name is fit for a new variable.
void check_new_name(const std::string& option, const std::string& name,
                    const Vocabulary& vocabulary);

}  // namespace dqi::cli
