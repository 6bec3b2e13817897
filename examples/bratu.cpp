// Bratu's problem, Laplacian(u) + lambda exp(u) = 0 on the unit square with u = 0 on its rim. The
// branch of solutions folds back at lambda = 6.808124, and there is none beyond.

#include "report.hpp"

#include <dqi/dqi.hpp>

int main() {
  using Eigen::VectorXd;
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 24), 5);
  const dqi::TensorGrid box(side, side);
  const auto q = dqi::gauss_rule(box);
  const auto K = q.stiffness();
  const auto residual = [&](const dqi::Dual& u, const dqi::Dual& lambda) {
    return K * u - q.test() * (lambda * exp(q.trial() * u));
  };
  dqi::BranchOptions options;
  options.observer = [](double, const VectorXd& u) { return u.maxCoeff() < 4; };
  const dqi::Branch branch = dqi::follow_branch(residual, dqi::dirichlet(box, 0.0),
                                                VectorXd::Zero(box.size()), 0, 10, options);

  VectorXd lambdas(branch.points.size());
  VectorXd peaks(branch.points.size());
  for (dqi::Index k = 0; k < lambdas.size(); ++k) {
    lambdas[k] = branch.points[k].parameter;
    peaks[k] = branch.points[k].u.maxCoeff();
  }
  picture({lambdas, peaks});
  return report("fold", branch.folds.at(0).parameter, 6.808124, 1e-6);
}
