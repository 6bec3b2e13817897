#pragma once

#include <Eigen/Core>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <vector>

/// Prints the largest error, and gives the exit status: 0 if it is within the bound.
inline int report(const char* what, const Eigen::VectorXd& computed, const Eigen::VectorXd& exact,
                  double bound) {
  const double error = (computed - exact).cwiseAbs().maxCoeff<Eigen::PropagateNaN>();
  std::printf("%s: largest error %.1e\n", what, error);
  return error <= bound ? 0 : 1;
}

inline int report(const char* what, double computed, double exact, double bound) {
  std::printf("%s: %.10g, where %.10g is right\n", what, computed, exact);
  return std::abs(computed - exact) <= bound ? 0 : 1;
}

/// If DQI_PICTURE names a file, writes these there, one to a line, for docs/draw.py: x and a curve,
/// or x, y and a field, or those and the corners of a domain's cells, or those and a curve.
inline void picture(const std::vector<Eigen::VectorXd>& lines) {
  const char* path = std::getenv("DQI_PICTURE");
  if (!path) return;
  std::ofstream file(path);
  file.precision(10);
  for (const Eigen::VectorXd& line : lines) file << line.transpose() << '\n';
}

/// A field on a domain in the plane.
template <class Domain>
void picture(const Domain& domain, const Eigen::VectorXd& u) {
  const std::vector<Eigen::Index> corners = domain.corners();
  const auto numbers =
      Eigen::VectorX<Eigen::Index>::Map(corners.data(), static_cast<Eigen::Index>(corners.size()));
  picture({domain.sites().col(0), domain.sites().col(1), u, numbers.template cast<double>()});
}
