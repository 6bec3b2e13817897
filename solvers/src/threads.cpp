#include "threads.hpp"

#include "lapack.hpp"
#include "loaded.hpp"

#include <dqi/operators/detail/kernels.hpp>

#include <pthread.h>
#include <sys/mman.h>

#include <array>
#include <atomic>

namespace dqi::detail {
namespace {

std::array<std::mutex, 4> process_locks;

void lock_all() {
  for (std::mutex& mutex : process_locks) mutex.lock();
}

void unlock_all() {
  for (std::mutex& mutex : process_locks) mutex.unlock();
}

[[maybe_unused]] const int locks_for_forks = pthread_atfork(lock_all, unlock_all, unlock_all);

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

  int holders = 0;
  int threads = 1;
};

/// Makes OpenBLAS take a work space for each of so many threads. False if there is no room.
bool has_blas_buffers(Index count) {
  static std::atomic<Index> reserved{0};
  if (count <= reserved) return true;
  const auto lock = lock_of(SharedState::blas_buffers);
  const auto take = loaded<void*(int)>("blas_memory_alloc");
  const auto give_back = loaded<void(void*)>("blas_memory_free");
  if (take && give_back && count > reserved) {
    constexpr std::size_t buffer_bytes = std::size_t{130} << 20U;  // its largest on x86-64
    const std::size_t bytes = buffer_bytes * static_cast<std::size_t>(count - reserved);
    void* room = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (room == MAP_FAILED) return false;
    munmap(room, bytes);
    std::vector<void*> buffers(count);
    for (void*& buffer : buffers) buffer = take(0);
    for (void* buffer : buffers) give_back(buffer);
  }
  reserved = std::max<Index>(count, reserved);
  return true;
}

}  // namespace

std::unique_lock<std::mutex> lock_of(SharedState state) {
  return std::unique_lock(process_locks[static_cast<std::size_t>(state)]);
}

void reserve_blas_memory() {
  check_integer_size();
  if (!has_blas_buffers(1)) throw std::bad_alloc();
}

SerialBlas::SerialBlas() {
  check_integer_size();
  const auto lock = lock_of(SharedState::blas_pool);
  OpenBlasPool& pool = OpenBlasPool::instance();
  if (!pool.exists || pool.holders++ > 0) return;
  pool.threads = pool.get_threads();
  pool.set_threads(1);
}

SerialBlas::~SerialBlas() {
  const auto lock = lock_of(SharedState::blas_pool);
  OpenBlasPool& pool = OpenBlasPool::instance();
  if (pool.exists && --pool.holders == 0) pool.set_threads(pool.threads);
}

void in_parallel(Index count, Index work, const std::function<void(Index)>& task) {
  const SerialBlas serial;
  if (work >= least_threaded_work && !has_blas_buffers(thread_count())) work = 0;
  for_each_task<double>(count, work, task);
}

}  // namespace dqi::detail
