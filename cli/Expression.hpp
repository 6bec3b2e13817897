#pragma once

#include <array>
#include <complex>
#include <memory>
#include <string>

namespace mu {
class Parser;
}

namespace dqi::cli {

inline constexpr int highest_order = 4;

/// u, u', ..., u'''' at a point.
using Derivatives = std::array<double, highest_order + 1>;

/// A formula from the command line. A fault in it is an error that points at the place.
class Expression {
 public:
  enum class Form {
    constant,
    function_of_x,
    /// May use x, u and its derivatives.
    differential,
    /// The same, with one equals sign. Its value is the left side less the right.
    equation,
  };

  /// `option` is where the text came from, for messages.
  Expression(const std::string& option, const std::string& text, Form form);
  Expression(const Expression&) = delete;
  Expression& operator=(const Expression&) = delete;
  ~Expression();

  /// Not for several threads at once.
  double operator()(double x = 0, const Derivatives& u = {}) const;

  bool uses(int order) const { return used_[order]; }
  /// The highest derivative used; -1 if u does not appear.
  int order() const;
  /// The option and the text, to begin a message with.
  std::string label() const;

 private:
  std::unique_ptr<mu::Parser> parse(std::size_t first, std::size_t last, Form form);
  [[noreturn]] void reject(std::size_t position, const std::string& problem) const;

  std::string option_;
  std::string text_;
  mutable double x_ = 0;
  mutable Derivatives u_{};
  std::array<bool, highest_order + 1> used_{};
  std::unique_ptr<mu::Parser> left_;
  std::unique_ptr<mu::Parser> right_;
};

/// A finite number, written as any constant expression.
double real_constant(const std::string& option, const std::string& text);

/// Likewise, or as 1+2i, or as 1,2.
std::complex<double> complex_constant(const std::string& option, const std::string& text);

}  // namespace dqi::cli
