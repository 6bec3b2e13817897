// A program of its own, which uses FFTW itself and can break the BLAS under MUMPS.

#define BOOST_TEST_MODULE neighbours
#undef EIGEN_USE_BLAS  // Eigen would declare dtrsm_ with other types
#include <dqi/dqi.hpp>

#include <dlfcn.h>
#include <fftw3.h>
#include <boost/test/unit_test.hpp>

#include <atomic>
#include <thread>

namespace {

bool blas_is_broken = false;

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): it takes the place of the BLAS's own
extern "C" void dtrsm_(const char* side, const char* half, const char* form, const char* unit,
                       const int* rows, const int* cols, const double* scale, const double* a,
                       const int* a_stride, double* b, const int* b_stride) {
  static auto* const own = reinterpret_cast<decltype(&dtrsm_)>(dlsym(RTLD_NEXT, "dtrsm_"));
  own(side, half, form, unit, rows, cols, scale, a, a_stride, b, b_stride);
  if (blas_is_broken) b[0] *= -3;
}

BOOST_AUTO_TEST_CASE(a_direct_answer_that_fails_its_equations_is_refused) {
  const dqi::QuasiInterpolant side(dqi::Grid<double>::uniform(0, 1, 30), 3);
  const dqi::TensorGrid box(side, side);
  const dqi::LinearSolver solver(box.laplacian(), dqi::dirichlet(box, 1.0), dqi::Method::sparse);
  const Eigen::VectorXd f = Eigen::VectorXd::Zero(box.size());
  BOOST_TEST((solver.solve(f).array() - 1).abs().maxCoeff() < 1e-12);
  // Eigen's factors would not call the BLAS, so this also shows that MUMPS was loaded.
  blas_is_broken = true;
  BOOST_CHECK_THROW(solver.solve(f), dqi::ConvergenceError);
  blas_is_broken = false;
}

BOOST_AUTO_TEST_CASE(a_users_thread_may_plan_transforms_meanwhile) {
  std::atomic<bool> is_done{false};
  std::thread planner([&] {
    std::vector<double> values(1000);
    for (int n = 0; !is_done; ++n) {
      fftw_destroy_plan(
          fftw_plan_r2r_1d(8 + n % 900, values.data(), values.data(), FFTW_R2HC, FFTW_ESTIMATE));
    }
  });
  for (dqi::Index cells = 40; cells < 400; ++cells) {
    const dqi::QuasiInterpolant ring(dqi::Grid<double>::periodic(0, 2 * M_PI, cells), 7);
    const Eigen::VectorXd wave = ring.sites().array().sin();
    const dqi::Evolution heat{ring.differentiation(2)};
    const dqi::Simulation run = dqi::simulate(heat, wave, {0, 1});
    BOOST_TEST((run.work.solves == 0 && run.states[1].isApprox(wave / M_E, 1e-5)));
  }
  is_done = true;
  planner.join();
}
