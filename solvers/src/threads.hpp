#pragma once

#include <dqi/operators/detail/support.hpp>

#include <functional>
#include <mutex>

namespace dqi::detail {

/// What all threads of the process share in the libraries that we call.
enum class SharedState { mumps, fftw, blas_pool, blas_buffers };

/// A fork waits for each such lock, so that the child finds none held. No thread may hold two.
std::unique_lock<std::mutex> lock_of(SharedState state);

/// Throws bad_alloc if OpenBLAS could not get its work space, for which it would wait for ever.
void reserve_blas_memory();

/// While any of these lives, OpenBLAS keeps to the calling thread. Its own pool and OpenMP's would
/// each spin while the other works. With any other BLAS it does nothing.
class SerialBlas {
 public:
  SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  ~SerialBlas();
};

/// As for_each_task, for tasks that call the BLAS. It keeps to one thread unless the
/// BLAS has a work space for each.
void in_parallel(Index count, Index work, const std::function<void(Index)>& task);

}  // namespace dqi::detail
