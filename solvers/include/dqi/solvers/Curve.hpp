#pragma once

#include <dqi/assembly/QuasiInterpolant.hpp>
#include <dqi/solvers/zeros.hpp>

#include <optional>
#include <vector>

namespace dqi {

struct CurveOptions {
  enum class Fit { quasi_interpolant, interpolant, smoothing_spline };

  Fit fit = Fit::quasi_interpolant;
  /// Of the smoothing, in the spline's own variable. If left out, cross-validation chooses it.
  std::optional<double> width{};
  /// The spline is in log x. Derivatives, integrals and points are still in x.
  bool log_x = false;
};

/// A reason to distrust an answer.
struct Doubt {
  enum class Cause { unresolved, noise, missed_level };
  enum class Cure { log_x, smoothing, interpolation, straight_lines };

  Cause cause;
  Cure cure;
  /// Where it is worst.
  double x;
  /// About how wrong the answer may be, in its own units.
  double size;
};

/// Measured samples as a function, which can judge its own answers.
///
/// A judgement compares the answer with that of another degree, and estimates the noise from
/// differences. Of more than 65,536 samples it looks at the roughest stretches only. Smoothed
/// answers are not judged.
class Curve {
 public:
  /// `qi` has the sites x, and is not periodic. With log_x they must be positive.
  Curve(const QuasiInterpolant<double>& qi, std::vector<double> samples,
        const CurveOptions& options = {});

  /// With the width that was used.
  const CurveOptions& options() const { return options_; }

  std::vector<double> values(const std::vector<double>& points) const;
  /// At the sites.
  std::vector<double> derivative(int order = 1) const;
  double integral(double from, double to) const;
  /// From the first site to each.
  std::vector<double> cumulative() const;
  std::vector<Zero<double>> zeros(double level = 0) const;

  // Each is empty if the answer stands.
  std::optional<Doubt> doubt_in_values() const;
  std::optional<Doubt> doubt_in_derivative(int order = 1) const;
  std::optional<Doubt> doubt_in_integral(double from, double to) const;
  std::optional<Doubt> doubt_in_zeros(double level = 0) const;

 private:
  friend class CurveJudge;

  /// Of y or, for an integral in log x, of x y.
  Spline<double> spline(bool integrand) const;
  std::vector<double> fitted(bool integrand) const;
  double variable(double x) const;

  QuasiInterpolant<double> in_x_;
  /// On the spline's own variable.
  QuasiInterpolant<double> qi_;
  std::vector<double> samples_;
  CurveOptions options_;
};

}  // namespace dqi
