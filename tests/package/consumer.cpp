// Compiled with -march=native against a library compiled without. It takes memory from every kind
// of call, and uses the Eigen templates that the library uses too, so a clash would show.

#include <dqi/dqi.hpp>

#include <Eigen/SparseLU>

#include <cstdio>
#include <sstream>

int main() {
  using Eigen::VectorXd;
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::periodic(0, 2 * M_PI, 400), 5);
  const VectorXd wave = qi.sites().array().sin();
  const auto L = dqi::identity(qi.size()) - qi.differentiation(2);
  const Eigen::SparseLU<Eigen::SparseMatrix<double>> lu(Eigen::SparseMatrix<double>(L.matrix()));
  const dqi::Evolution decay{-L, {}, [](double, const VectorXd& u) -> VectorXd { return 2 * u; }};
  const dqi::Eigenpairs pairs = dqi::eigenpairs(L);
  // L is normal, so its eigenvalues have the condition 1, and -L's state that decays least is
  // constant.
  const dqi::QuasiInterpolant few(dqi::Grid<double>::periodic(0, 2 * M_PI, 12), 3);
  const auto small = dqi::identity(few.size()) - few.differentiation(2);
  Eigen::MatrixXcd states;
  dqi::growth(-small, {}, {1.0, 2.0}, {}, &states);
  const VectorXd conditions = dqi::condition_numbers(small, {}, dqi::eigenpairs(small, {}, {3}));
  std::stringstream file;
  const auto wide =
      dqi::QuasiInterpolant(dqi::Grid<long double>::uniform(0, 1, 7), 3).coefficients();
  dqi::write_matrix_market(file, wide);
  const dqi::TensorGrid box(qi, qi);
  const Eigen::MatrixXd points{{1, 2}, {3, 4}, {5, 6}};
  const double error =
      (L * pairs.vectors - pairs.vectors * pairs.values.asDiagonal()).norm() +
      (box.resampling(points) * box.sample([](double x, double) { return std::sin(x); }) -
       points.col(0).array().sin().matrix())
          .norm() +
      static_cast<double>((dqi::read_matrix_market<long double>(file) - wide).nonzeros()) +
      (dqi::simulate(decay, wave, {0, 1}).states[1] - wave).norm() +
      (dqi::solve(L, 2 * wave) - wave).norm() + (lu.solve(2 * wave) - wave).norm() +
      (qi.spline(wave)(qi.sites()) - wave).norm() + std::abs(qi.weights().dot(wave)) +
      (dqi::ImplicitStepper(decay, 0.01).advance(wave, 0) - wave).norm() +
      (states.row(0) - states.row(7)).norm() + std::abs(conditions[0] - 1) +
      std::abs(pairs.values[2] - 2.0);
  std::printf("error %.1e with Eigen aligned to %d bytes\n", error, EIGEN_MAX_ALIGN_BYTES);
  return error < 1e-6 ? 0 : 1;
}
