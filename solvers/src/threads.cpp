#include "threads.hpp"

#include <dqi/operators/detail/kernels.hpp>

#include <dlfcn.h>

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

SerialBlas::SerialBlas() {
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
