#include "threads.hpp"

#include "lapack.hpp"

#include <dqi/operators/detail/kernels.hpp>

#include <dlfcn.h>
#include <sys/mman.h>

#include <exception>
#include <mutex>

namespace dqi::detail {
namespace {

template <class Function>
Function* loaded(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

struct OpenBlasPool {
  static OpenBlasPool& instance() {
    static OpenBlasPool pool;
    return pool;
  }

  int (*kind)() = loaded<int()>("openblas_get_parallel");
  int (*get_threads)() = loaded<int()>("openblas_get_num_threads");
  void (*set_threads)(int) = loaded<void(int)>("openblas_set_num_threads");
  /// Kind 1 is built on POSIX threads. The OpenMP build shares our pool.
  bool exists = kind && get_threads && set_threads && kind() == 1;

  std::mutex mutex;
  int holders = 0;
  int threads = 1;
};

}  // namespace

void reserve_blas_memory() {
  check_integer_size();
  static std::once_flag reserved;
  std::call_once(reserved, [] {
    const auto take = loaded<void*(int)>("blas_memory_alloc");
    const auto give_back = loaded<void(void*)>("blas_memory_free");
    if (!take || !give_back) return;
    constexpr std::size_t buffer_bytes = std::size_t{130} << 20U;  // its largest on x86-64
    void* room =
        mmap(nullptr, buffer_bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED) throw std::bad_alloc();
    munmap(room, buffer_bytes);
    give_back(take(0));
  });
}

SerialBlas::SerialBlas() {
  check_integer_size();
  OpenBlasPool& pool = OpenBlasPool::instance();
  const std::lock_guard<std::mutex> lock(pool.mutex);
  if (!pool.exists || pool.holders++ > 0) return;
  pool.threads = pool.get_threads();
  pool.set_threads(1);
}

SerialBlas::~SerialBlas() {
  OpenBlasPool& pool = OpenBlasPool::instance();
  const std::lock_guard<std::mutex> lock(pool.mutex);
  if (pool.exists && --pool.holders == 0) pool.set_threads(pool.threads);
}

void in_parallel(Index count, Index work, const std::function<void(Index)>& task) {
  const SerialBlas serial;
  std::mutex mutex;
  std::exception_ptr failure;
  for_each_task<double>(count, work, [&](Index i) {
    try {
      task(i);
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex);
      failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace dqi::detail
