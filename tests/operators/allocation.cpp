// A program of its own, because it replaces operator new.

#define BOOST_TEST_MODULE allocation
#define EIGEN_RUNTIME_NO_MALLOC
#undef NDEBUG
#include <dqi/assembly/TensorGrid.hpp>

#include <boost/test/unit_test.hpp>

#include <atomic>
#include <cstdlib>

namespace {

std::atomic<std::size_t> allocated_bytes{0};

template <class Work>
std::size_t bytes_allocated_by(const Work& work) {
  const std::size_t before = allocated_bytes;
  Eigen::internal::set_is_malloc_allowed(false);
  work();
  Eigen::internal::set_is_malloc_allowed(true);
  return allocated_bytes - before;
}

}  // namespace

void* operator new(std::size_t size) {
  allocated_bytes += size;
  if (void* block = std::malloc(size)) return block;
  throw std::bad_alloc();
}

void operator delete(void* block) noexcept {
  std::free(block);
}

void operator delete(void* block, std::size_t /*size*/) noexcept {
  std::free(block);
}

BOOST_AUTO_TEST_CASE(apply_allocates_nothing) {
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::uniform(0, 1, 199), 3);
  const dqi::TensorGrid grid(qi, qi);
  for (const auto& op :
       {dqi::diagonal(qi.sites()) * qi.differentiation(), qi.quadrature(), grid.laplacian()}) {
    const Eigen::MatrixXcd x = Eigen::MatrixXcd::Ones(op.cols(), 2);
    Eigen::MatrixXcd y(op.rows(), 2);
    const Eigen::VectorXd u = x.col(0).real();
    Eigen::VectorXd v(op.rows());
    BOOST_TEST(bytes_allocated_by([&] { op.apply(x, y); }) == 0U);
    BOOST_TEST(bytes_allocated_by([&] { op.apply(u, v); }) == 0U);
  }
}

BOOST_AUTO_TEST_CASE(a_range_of_rows_takes_memory_in_proportion) {
  const dqi::QuasiInterpolant qi(dqi::Grid<double>::periodic(0, 1, 1000), 3);
  const std::size_t before = allocated_bytes;
  const auto laplacian = dqi::TensorGrid(qi, qi, qi).laplacian();
  BOOST_TEST(laplacian.row_range(0, 10'000).matrix().nonZeros() == 130'000);
  const std::size_t bytes = allocated_bytes - before;
  BOOST_TEST((bytes > 0 && bytes < 4'000'000), bytes);
}
