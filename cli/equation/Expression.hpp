#pragma once

#include "arithmetic.hpp"

#include <dqi/solvers/BoundaryProblem.hpp>

#include <map>
#include <memory>
#include <set>

namespace dqi::cli {

/// The names that a formula may use, besides pi, e and the functions.
struct Vocabulary {
  std::map<std::string, double> parameters{};
  bool has_x = false;
  /// Each unknown comes with its derivatives.
  std::vector<std::string> unknowns{};
  std::vector<std::string> constants{};
  /// Whether it knows t, and each unknown's rate of change.
  bool has_time = false;
  bool has_imaginary_unit = false;
};

/// A formula from the command line. A fault in it is an error that points at the place.
class Expression {
 public:
  /// An equation has one equals sign. Its value is the left side less the right.
  enum class Form { value, equation };

  /// `option` is where the text came from, for messages.
  Expression(std::string option, const std::string& text, const Vocabulary& vocabulary,
             Form form = Form::value);
  ~Expression();

  /// The value where the unknowns are u and change at this rate. Not for several threads at once.
  std::complex<double> operator()(double x = 0, const Jet& u = {nullptr, 0, 0},
                                  double rate = 0) const;

  /// The unknowns whose rate of change appears.
  const std::set<int>& rates() const { return rates_; }
  /// The highest derivative used; -1 if no unknown appears.
  int order() const { return order_; }
  /// The option and the text, to begin a message with.
  std::string label() const { return option_ + " \"" + text_ + "\""; }

 private:
  /// What a name stands for, and the place where the parser reads it.
  struct Variable {
    enum class Kind { parameter, x, time, imaginary_unit, rate, derivative, constant } kind;
    /// Which unknown or constant, and which derivative.
    int index = 0;
    int order = -1;
    double value = 0;
  };

  void define_variables(const Vocabulary& vocabulary);
  std::unique_ptr<mu::Parser> parse(std::size_t first, std::size_t last);
  [[noreturn]] void reject(std::size_t position, const std::string& problem) const;

  std::string option_;
  std::string text_;
  std::map<std::string, Variable> variables_;
  /// Their names, for a message.
  std::string known_;
  std::vector<Variable*> used_;
  std::set<int> rates_;
  int order_ = -1;
  /// The address that stands for i, if that appears.
  const double* unit_ = nullptr;
  std::unique_ptr<mu::Parser> left_;
  std::unique_ptr<mu::Parser> right_;
};

/// A finite number, written as any constant expression.
double real_constant(const std::string& option, const std::string& text,
                     const Vocabulary& vocabulary = {});

/// A finite complex number, written as a constant expression, as 1+2i, or as 1,2.
std::complex<double> complex_constant(const std::string& option, const std::string& text,
                                      Vocabulary vocabulary = {});

/// The parameters from definitions NAME=VALUE, each of which may use those before it.
Vocabulary with_parameters(const std::vector<std::string>& definitions);

/// The text without blanks. Throws unless it is fit to name a new variable.
std::string new_name(const char* option, const std::string& text, const Vocabulary& vocabulary);

}  // namespace dqi::cli
