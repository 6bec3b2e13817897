#pragma once

#include <dqi/operators/detail/support.hpp>

#include <algorithm>

namespace dqi::detail {

/// One term of a vector sum: (constant + scale * profile[i]) * x[i]. A null profile counts as 0.
template <class S>
struct KernelTerm {
  const S* x;
  S constant;
  S scale;
  const S* profile;
};

/// The widest derivative, of degree 12, has as many.
inline constexpr Index max_kernel_terms = 25;

/// y[i] = beta * y[i] + the terms, for i < count. When beta is 0, y is not read. Unless one has a
/// profile, the terms point into one array, in increasing order.
template <class S>
struct KernelCall {
  KernelTerm<S> terms[max_kernel_terms];  // NOLINT(modernize-avoid-c-arrays): left uninitialised
  Index term_count;
  S* y;
  Index count;
  S beta;
  bool bypass_cache;
};

// float and double take the overloads, which pick the machine's best SIMD target at run time.

void add_terms(const KernelCall<float>& call);
void add_terms(const KernelCall<double>& call);
void add_terms(const KernelCall<Complex>& call);

template <class S>
void add_terms(const KernelCall<S>& call) {
  for (Index i = 0; i < call.count; ++i) {
    S sum = call.beta == 0 ? S(0) : S(call.beta * call.y[i]);
    for (Index k = 0; k < call.term_count; ++k) {
      const KernelTerm<S>& t = call.terms[k];
      sum += (t.profile ? S(t.constant + t.scale * t.profile[i]) : t.constant) * t.x[i];
    }
    call.y[i] = sum;
  }
}

template <class S>
S strided_sum(const S* x, Index count, Index stride) {
  CompensatedSum<S> sum;
  for (Index i = 0; i < count; ++i) sum.add(x[i * stride]);
  return sum.value();
}

/// How many rows of a sparse matrix make a dense tile: one vector of AVX-512.
inline constexpr Index tile_rows = 8;

/// C = scale A B or, if `adds`, C += scale A B, for small dense matrices. The rows of B and C are
/// contiguous, and their `width` is at least tile_rows.
template <class S>
struct DenseProduct {
  const S* a;
  Index a_row_stride;
  Index a_column_stride;
  const S* b;
  Index b_stride;
  S* c;
  Index c_stride;
  Index rows;
  Index depth;
  Index width;
  bool adds;
  S scale;
};

void multiply(const DenseProduct<double>& p);

template <class S>
void multiply(const DenseProduct<S>& p) {
  for (Index i = 0; i < p.rows; ++i) {
    S* const row = p.c + i * p.c_stride;
    if (!p.adds) std::fill_n(row, p.width, S(0));
    for (Index k = 0; k < p.depth; ++k) {
      const S factor = p.scale * p.a[i * p.a_row_stride + k * p.a_column_stride];
      for (Index j = 0; j < p.width; ++j) row[j] += factor * p.b[k * p.b_stride + j];
    }
  }
}

/// A compensated sum whose value does not depend on the number of threads.
float accurate_sum(const float* x, Index count);
double accurate_sum(const double* x, Index count);

template <class S>
S accurate_sum(const S* x, Index count) {
  return strided_sum(x, count, 1);
}

/// Calls task(context, i) for all i < count, on OpenMP's threads unless already on one of them.
void run_on_threads(Index count, void (*task)(const void*, Index), const void* context);

/// How many threads that would use.
Index thread_count();

/// Starting the threads costs about as much as a pass over this many entries.
inline constexpr Index least_threaded_work = Index{1} << 17U;

/// Calls task(i) for all i < count, on several threads if `work` entries repay starting them.
/// If tasks throw, so does it.
template <class S, class Task>
void for_each_task(Index count, Index work, const Task& task) {
  if (std::is_floating_point_v<Real<S>> && count > 1 && work >= least_threaded_work) {
    const auto call = [](const void* context, Index i) { (*static_cast<const Task*>(context))(i); };
    run_on_threads(count, call, &task);
  } else {
    for (Index i = 0; i < count; ++i) task(i);
  }
}

}  // namespace dqi::detail
