#pragma once

#include <dqi/assembly/QuasiInterpolant.hpp>
#include <dqi/solvers/zeros.hpp>

#include <optional>
#include <vector>

namespace dqi {

/// Which spline a Curve is.
struct CurveOptions {
  /// The paper's spline, the one through the samples, or one that smooths them.
  enum class Fit { quasi_interpolant, interpolant, smoothing_spline };

  Fit fit = Fit::quasi_interpolant;  ///< The kind of spline.
  /// The smoothing's width, in the spline's own variable. If left out, cross-validation chooses it.
  std::optional<double> width{};
  /// The spline is in log x. Derivatives, integrals and points are still in x.
  bool log_x = false;
};

/// A reason to distrust an answer.
struct Doubt {
  /// The samples are too far apart, or noisy, or reach a level that the spline misses.
  enum class Cause { unresolved, noise, missed_level };
  /// A cure is one of the CurveOptions or, for straight lines, degree 1. Where lines cross a gap
  /// already, only samples there can help.
  enum class Cure { log_x, smoothing, interpolation, straight_lines, more_samples };

  Cause cause;  ///< What is wrong.
  Cure cure;    ///< What helps.
  /// Where it is worst.
  double x;
  /// About how wrong the answer may be, in its own units.
  double size;
};

/// Measured samples as a function, which can judge its own answers.
///
/// A judgement compares the answer with that of another degree, and estimates the noise from
/// differences. Of more than 65,536 samples it looks at the roughest stretches only, unless they
/// are smoothed.
class Curve {
 public:
  /// `qi` has the sites x, and is not periodic. With log_x they must be positive.
  Curve(const QuasiInterpolant<double>& qi, std::vector<double> samples,
        const CurveOptions& options = {});

  /// The options, with the width that was used.
  const CurveOptions& options() const { return options_; }

  /// The values at points between the first and the last site.
  std::vector<double> values(const std::vector<double>& points) const;
  /// A derivative at the sites.
  std::vector<double> derivative(int order = 1) const;
  /// The integral between two points, which lie from the first site to the last.
  double integral(double from, double to) const;
  /// The integrals from the first site to each.
  std::vector<double> cumulative() const;
  /// The places where the curve meets a level, as dqi::zeros gives them.
  std::vector<Zero<double>> zeros(double level = 0) const;

  /// Empty if the values stand, to a twentieth of their range.
  std::optional<Doubt> doubt_in_values() const;
  /// Empty if the derivative stands, to a tenth of its size.
  std::optional<Doubt> doubt_in_derivative(int order = 1) const;
  /// Empty if the integral stands, to a fiftieth of that of |y|.
  std::optional<Doubt> doubt_in_integral(double from, double to) const;
  /// Empty if no zero seems to be missing or false.
  std::optional<Doubt> doubt_in_zeros(double level = 0) const;

 private:
  friend class CurveJudge;

  /// The spline of y or, for an integral in log x, of x y.
  Spline<double> spline(bool integrand) const;
  std::vector<double> fitted(bool integrand) const;
  double variable(double x) const;

  QuasiInterpolant<double> in_x_;
  /// The quasi-interpolant in the spline's own variable.
  QuasiInterpolant<double> qi_;
  std::vector<double> samples_;
  CurveOptions options_;
};

}  // namespace dqi
