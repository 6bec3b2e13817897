#pragma once

#include <dqi/operators/detail/support.hpp>

#include <functional>

namespace dqi::detail {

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
