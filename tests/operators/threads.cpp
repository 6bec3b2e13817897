// A program of its own, so that it can count threads and run under ThreadSanitizer.

#define BOOST_TEST_MODULE threads
#include <dqi/dqi.hpp>

#include <boost/test/unit_test.hpp>

#include <filesystem>
#include <thread>
#include <vector>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace {

using Eigen::VectorXd;
using Qi = dqi::QuasiInterpolant<double>;

VectorXd exercise(const Qi& qi, const dqi::Operator<double>& D, const VectorXd& y) {
  const auto L = D * D + dqi::diagonal(y) * D.transpose() + qi.cumulative();
  return L * y + D.matrix() * y + qi.spline(y)(qi.sites()) + y * (qi.quadrature() * y);
}

/// Does some work on four threads at once, each of which must get what one alone does afterwards.
template <class Work>
void check_sharing(const Work& work) {
  std::vector<VectorXd> results(4);
  std::vector<std::thread> threads;
  threads.reserve(results.size());
  for (VectorXd& result : results) threads.emplace_back([&, out = &result] { *out = work(); });
  for (std::thread& thread : threads) thread.join();
  for (const VectorXd& result : results) BOOST_TEST((result == work()));
}

}  // namespace

BOOST_AUTO_TEST_CASE(threads_share_operators_and_quasi_interpolants) {
  const VectorXd even = VectorXd::LinSpaced(2000, 1, 2);
  for (const VectorXd& x : {even, VectorXd(even.cwiseAbs2())}) {
    const dqi::Operator<double> D = Qi::from_sites(x, 3).differentiation();
    const Qi fresh = Qi::from_sites(x, 3);  // its Q is assembled by whichever thread comes first
    check_sharing([&] { return exercise(fresh, D, x); });
  }
}

BOOST_AUTO_TEST_CASE(threads_share_inverses) {
  const Qi side(dqi::Grid<double>::uniform(0, 1, 10), 3);
  const dqi::TensorGrid box(side, side);
  for (const dqi::Method method : {dqi::Method::banded, dqi::Method::sparse,
                                   dqi::Method::diagonalised, dqi::Method::iterative}) {
    const auto inverse = dqi::inverse(box.stiffness(), dqi::dirichlet(box, 0.0), {method});
    const VectorXd f = box.load(1);
    check_sharing([&]() -> VectorXd { return inverse * f + inverse.transpose() * f; });
  }
}

BOOST_AUTO_TEST_CASE(threads_share_domains) {
  // Whichever thread comes first makes the rule, its operators and the plans of their sweeps.
  const dqi::Domain round = dqi::disk(1, 4, 3);
  check_sharing([&]() -> VectorXd { return round.stiffness() * round.load(1); });
  const auto K = dqi::weighted_rule(round).stiffness();
  const auto inverse =
      dqi::inverse(round.stiffness(), dqi::dirichlet(round, 0.0), {dqi::Method::iterative});
  check_sharing([&]() -> VectorXd { return inverse * (K * round.sites().col(0).cwiseAbs2()); });
}

#ifdef _OPENMP
BOOST_AUTO_TEST_CASE(a_parallel_region_starts_no_more_threads) {
  const Qi qi(dqi::Grid<double>::uniform(0, 1, 500'000), 3);
  const auto thread_count = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
  };
  omp_set_max_active_levels(2);
  omp_set_num_threads(8);
  std::ptrdiff_t started = 0;
  // An inactive region, since the threads of an inner one would then stay to be counted.
#pragma omp parallel num_threads(1)
  {
    started -= thread_count();
    const VectorXd slopes = qi.differentiation() * qi.sites();
    started += thread_count();
  }
  BOOST_TEST(started <= 0);
  const std::ptrdiff_t before = thread_count();
  const VectorXd slopes = qi.differentiation() * qi.sites();
  BOOST_TEST(thread_count() > before);
}

BOOST_AUTO_TEST_CASE(results_do_not_depend_on_the_number_of_threads) {
  const Qi qi(dqi::Grid<double>::uniform(0, 1, 500'003), 5);
  const VectorXd y = qi.sample([](double x) { return std::sin(1e4 * x); });
  omp_set_num_threads(1);
  const VectorXd alone = exercise(qi, qi.differentiation(), y);
  for (const int threads : {2, 3}) {
    omp_set_num_threads(threads);
    BOOST_TEST((exercise(qi, qi.differentiation(), y) == alone));
  }
}

BOOST_AUTO_TEST_CASE(sheets_and_blocks_give_the_same_on_any_number_of_threads) {
  const Qi side(dqi::Grid<double>::uniform(0, 1, 210), 3);
  const auto sheet = dqi::kronecker(side.differentiation(), side.mass());
  const auto gap = dqi::zero(sheet.rows(), sheet.cols());
  const auto sheets = dqi::kronecker(dqi::identity(7), sheet);
  const auto blocks = dqi::block({{sheet, gap}, {gap, 2 * sheet}, {gap, sheet}, {3 * sheet, gap}});
  for (const dqi::Operator<double>& op : {sheets, blocks}) {
    const VectorXd x = VectorXd::LinSpaced(op.cols(), 0, 1e4).array().sin();
    omp_set_num_threads(1);
    const VectorXd alone = op * x;
    BOOST_TEST((alone - op.matrix() * x).norm() < 1e-13 * alone.norm());
    for (const int threads : {2, 3}) {
      omp_set_num_threads(threads);
      BOOST_TEST((VectorXd(op * x) == alone));
    }
  }
}
#endif
