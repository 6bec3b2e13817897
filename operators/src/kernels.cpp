// Highway includes this file once for each SIMD target.

#include <dqi/operators/detail/kernels.hpp>

#include <algorithm>
#include <array>
#include <cstdint>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "operators/src/kernels.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/cache_control.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace dqi::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class D, class T>
HWY_INLINE hn::Vec<D> added(D d, const KernelTerm<T>& term, Index i, hn::Vec<D> sum) {
  auto weight = hn::Set(d, term.constant);
  if (term.profile)
    weight = hn::MulAdd(hn::Set(d, term.scale), hn::LoadU(d, term.profile + i), weight);
  return hn::MulAdd(weight, hn::LoadU(d, term.x + i), sum);
}

/// Any terms, read from the call as they are needed.
template <class T>
struct AnyTerms {
  const KernelCall<T>& call;

  template <class D>
  HWY_INLINE hn::Vec<D> operator()(D d, Index i) const {
    auto sum = hn::Zero(d);
    for (Index k = 0; k < call.term_count; ++k) sum = added(d, call.terms[k], i, sum);
    return sum;
  }
};

/// A known number of terms, copied so that their weights and pointers stay in registers.
template <class T, std::size_t Count, bool Varying>
struct FixedTerms {
  std::array<KernelTerm<T>, Count> terms;

  HWY_INLINE explicit FixedTerms(const KernelCall<T>& call) {
#pragma GCC unroll 9
    for (std::size_t k = 0; k < Count; ++k) terms[k] = call.terms[k];
  }

  template <class D>
  HWY_INLINE hn::Vec<D> weight(D d, std::size_t k, Index i) const {
    const auto constant = hn::Set(d, terms[k].constant);
    if (!Varying || !terms[k].profile) return constant;
    return hn::MulAdd(hn::Set(d, terms[k].scale), hn::LoadU(d, terms[k].profile + i), constant);
  }

  template <class D>
  HWY_INLINE hn::Vec<D> operator()(D d, Index i) const {
    auto sum = hn::Mul(weight(d, 0, i), hn::LoadU(d, terms[0].x + i));
#pragma GCC unroll 8
    for (std::size_t k = 1; k < Count; ++k) {
      sum = hn::MulAdd(weight(d, k, i), hn::LoadU(d, terms[k].x + i), sum);
    }
    return sum;
  }
};

template <class D, class Terms, class T>
HWY_INLINE hn::Vec<D> finished(D d, const Terms& terms, const T* y, T beta, Index i) {
  const auto sum = terms(d, i);
  return beta == 0 ? sum : hn::MulAdd(hn::Set(d, beta), hn::LoadU(d, y + i), sum);
}

/// Finishes an aligned vector of y. `Plain` says that it is simply assigned.
template <class T, bool Plain>
struct Writer {
  T* y;
  T beta;

  HWY_INLINE void operator()(hn::Vec<hn::ScalableTag<T>> sum, Index i) const {
    const hn::ScalableTag<T> d;
    if (Plain) {
      hn::Store(sum, d, y + i);
    } else if (beta != 0) {
      hn::Store(hn::MulAdd(hn::Set(d, beta), hn::Load(d, y + i), sum), d, y + i);
    } else {
      hn::Stream(sum, d, y + i);
    }
  }
};

/// Does the whole vectors that start from i on and before `last`.
template <class T, class Terms, bool Plain>
HWY_INLINE void store_vectors(const Terms& terms, Index i, Index last, Writer<T, Plain> store) {
  const hn::ScalableTag<T> d;
  for (; i < last; i += static_cast<Index>(hn::Lanes(d))) store(terms(d, i), i);
}

/// One sum would wait for each of its many terms in turn, so four vectors advance together.
template <class T, bool Plain>
HWY_INLINE void store_vectors(const AnyTerms<T>& any, Index i, Index last, Writer<T, Plain> store) {
  const hn::ScalableTag<T> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  const KernelTerm<T>* const end = any.call.terms + any.call.term_count;
  for (; i + 3 * lanes < last; i += 4 * lanes) {
    std::array sums{hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    for (const KernelTerm<T>* term = any.call.terms; term != end; ++term) {
#pragma GCC unroll 4
      for (Index v = 0; v < 4; ++v) sums[v] = added(d, *term, i + v * lanes, sums[v]);
    }
#pragma GCC unroll 4
    for (Index v = 0; v < 4; ++v) store(sums[v], i + v * lanes);
  }
  for (; i < last; i += lanes) store(any(d, i), i);
}

#if HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX3
/// With 64-byte vectors nearly every shifted load spans two cache lines, and those loads set the
/// pace. So a narrow stencil loads each vector once and shifts it in registers, which Highway 1.0
/// has no operation for. The arithmetic is unchanged.
template <class T, std::size_t Count, bool Plain>
HWY_INLINE void store_vectors(const FixedTerms<T, Count, false>& fixed, Index i, Index last,
                              Writer<T, Plain> store) {
  const hn::ScalableTag<T> d;
  const hn::RebindToSigned<decltype(d)> integers;
  constexpr auto lanes = static_cast<Index>(64 / sizeof(T));
  const T* x = fixed.terms[0].x;
  if (Count > 2 && fixed.terms[Count - 1].x - x <= lanes) {
    std::array<hn::Vec<decltype(integers)>, Count> shifts;
#pragma GCC unroll 8
    for (std::size_t k = 1; k < Count; ++k) {
      shifts[k] = hn::Iota(integers, static_cast<hwy::MakeSigned<T>>(fixed.terms[k].x - x));
    }
#pragma GCC unroll 2
    for (auto here = hn::LoadU(d, x + std::min(i, last)); i + lanes <= last; i += lanes) {
      const auto next = hn::LoadU(d, x + i + lanes);
      auto sum = hn::Mul(fixed.weight(d, 0, i), here);
#pragma GCC unroll 8
      for (std::size_t k = 1; k < Count; ++k) {
        hn::Vec<decltype(d)> shifted;
        if (Count > 5 && k % 2 == 0 && k + 1 < Count) {
          // With many terms, the load units take a share of the work.
          shifted = hn::LoadU(d, fixed.terms[k].x + i);
        } else if constexpr (sizeof(T) == 8) {
          shifted.raw = _mm512_permutex2var_pd(here.raw, shifts[k].raw, next.raw);
        } else {
          shifted.raw = _mm512_permutex2var_ps(here.raw, shifts[k].raw, next.raw);
        }
        sum = hn::MulAdd(fixed.weight(d, k, i), shifted, sum);
      }
      store(sum, i);
      here = next;
    }
  }
  for (; i < last; i += lanes) store(fixed(d, i), i);
}
#endif

/// Stores whole aligned vectors. The two ragged ends are computed first and stored last, as
/// overlapping vectors, so no entry is handled alone and alignment does not affect the result.
template <class T, class Terms>
HWY_INLINE void sweep(const KernelCall<T>& call, const Terms& terms) {
  const hn::ScalableTag<T> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  T* y = call.y;
  const T beta = call.beta;
  const Index last = call.count - lanes;
  const auto head = finished(d, terms, y, beta, 0);
  const auto tail = finished(d, terms, y, beta, last);
  const auto misplaced = static_cast<Index>(reinterpret_cast<std::uintptr_t>(y) / sizeof(T));
  const Index i = lanes - misplaced % lanes;
  if (beta == 0 && !call.bypass_cache) {
    store_vectors(terms, i, last, Writer<T, true>{y, beta});
  } else {
    store_vectors(terms, i, last, Writer<T, false>{y, beta});
    if (beta == 0) hwy::FlushStream();
  }
  hn::StoreU(head, d, y);
  hn::StoreU(tail, d, y + last);
}

template <class T, std::size_t Count>
HWY_NOINLINE void sweep_fixed(const KernelCall<T>& call) {
  bool varying = false;
  for (std::size_t k = 0; k < Count; ++k) varying = varying || call.terms[k].profile;
  if (varying) {
    sweep(call, FixedTerms<T, Count, true>(call));
  } else {
    sweep(call, FixedTerms<T, Count, false>(call));
  }
}

/// So many vectors from entry i on, of four lines that lie `stride` apart, as the terms do. Each
/// load serves all four. If there is a mask, only its lanes are stored.
template <Index Vectors, class D, class T, class... Mask>
HWY_INLINE void sweep_four_lines(D d, const KernelCall<T>& call, Index stride, Index i,
                                 Mask... mask) {
  constexpr Index count = 4 * Vectors;
  const auto place = [&](Index v) {
    return i + v / Vectors * stride + v % Vectors * static_cast<Index>(hn::Lanes(d));
  };
  const T* x = call.terms[0].x;
  std::array<hn::Vec<D>, count> lines;
  std::array<hn::Vec<D>, count> sums;
#pragma GCC unroll 8
  for (Index v = 0; v < count; ++v) {
    lines[v] = v < Vectors ? hn::Zero(d) : hn::LoadU(d, x + place(v - Vectors));
    sums[v] = hn::Zero(d);
  }
#pragma GCC unroll 4
  for (Index k = 0; k < call.term_count; ++k, x += stride) {
    const auto weight = hn::Set(d, call.terms[k].constant);
#pragma GCC unroll 8
    for (Index v = 0; v < count; ++v) {
      lines[v] = v + Vectors < count ? lines[v + Vectors] : hn::LoadU(d, x + place(v));
      sums[v] = hn::MulAdd(weight, lines[v], sums[v]);
    }
  }
  const T beta = call.beta;
  T* const y = call.y;
#pragma GCC unroll 8
  for (Index v = 0; v < count; ++v) {
    if (beta != 0) sums[v] = hn::MulAdd(hn::Set(d, beta), hn::LoadU(d, y + place(v)), sums[v]);
    if constexpr (sizeof...(mask) > 0) {
      hn::BlendedStore(sums[v], mask..., d, y + place(v));
    } else {
      hn::StoreU(sums[v], d, y + place(v));
    }
  }
}

/// A stencil across lines is bound by its loads, unless neighbouring lines share them.
/// Gives the number of entries that it has done, which is 0 for any other call.
template <class T>
Index sweep_across_lines(const KernelCall<T>& call) {
  constexpr Index shortest_line = 32;  // on shorter ones the ragged ends cost more than is saved
  if (call.term_count < 5 || call.terms[0].profile || call.terms[1].profile || call.bypass_cache)
    return 0;
  const Index stride = call.terms[1].x - call.terms[0].x;
  if (stride < shortest_line) return 0;
  for (Index k = 2; k < call.term_count; ++k) {
    if (call.terms[k].profile || call.terms[k].x != call.terms[k - 1].x + stride) return 0;
  }
  const hn::ScalableTag<T> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  // Lines a power of two apart evict each other, so a whole cache line of each is read at once.
  constexpr Index in_cache_line = hn::MaxLanes(d) * sizeof(T) < 64 ? 2 : 1;
  Index done = 0;
  for (; done + 4 * stride <= call.count; done += 4 * stride) {
    const auto misplaced = reinterpret_cast<std::uintptr_t>(call.terms[0].x + done) / sizeof(T);
    const Index aligned = done + (lanes - static_cast<Index>(misplaced) % lanes) % lanes;
    const Index last = done + stride - lanes;
    const auto first = [&](Index count) { return hn::FirstN(d, static_cast<std::size_t>(count)); };
    if (aligned > done) sweep_four_lines<1>(d, call, stride, done, first(aligned - done));
    Index i = aligned;
    for (; i + (in_cache_line - 1) * lanes <= last; i += in_cache_line * lanes)
      sweep_four_lines<in_cache_line>(d, call, stride, i);
    for (; i <= last; i += lanes) sweep_four_lines<1>(d, call, stride, i);
    if (i < last + lanes) sweep_four_lines<1>(d, call, stride, last, hn::Not(first(i - last)));
  }
  return done;
}

template <class T>
void run_call(const KernelCall<T>& call) {
  if (const Index done = sweep_across_lines(call)) {
    KernelCall<T> rest = call;
    for (Index k = 0; k < rest.term_count; ++k) rest.terms[k].x += done;
    rest.y += done;
    rest.count -= done;
    return run_call(rest);
  }
  const AnyTerms<T> any{call};
  if (call.count < static_cast<Index>(hn::Lanes(hn::ScalableTag<T>()))) {
    const hn::CappedTag<T, 1> one;
    for (Index i = 0; i < call.count; ++i) {
      hn::StoreU(finished(one, any, call.y, call.beta, i), one, call.y + i);
    }
    return;
  }
  static constexpr std::array fixed{sweep_fixed<T, 1>, sweep_fixed<T, 2>, sweep_fixed<T, 3>,
                                    sweep_fixed<T, 4>, sweep_fixed<T, 5>, sweep_fixed<T, 6>,
                                    sweep_fixed<T, 7>, sweep_fixed<T, 8>, sweep_fixed<T, 9>};
  if (call.term_count >= 1 && call.term_count <= length(fixed)) {
    fixed[call.term_count - 1](call);
  } else {
    sweep(call, any);
  }
}

/// Each lane carries its own rounding error along, as a CompensatedSum does.
template <class T>
void add_up(const T* x, Index count, Index available, CompensatedSum<T>& total) {
  const hn::ScalableTag<T> d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  auto sum = hn::Zero(d);
  auto error = hn::Zero(d);
  Index i = 0;
  for (; i + lanes <= count; i += lanes) {
    // With so much arithmetic for each load, the processor does not look far enough ahead by
    // itself.
    hwy::Prefetch(x + std::min(i + 512, available - 1));
    const auto term = hn::LoadU(d, x + i);
    const auto next = hn::Add(sum, term);
    const auto taken = hn::Sub(next, sum);
    error = hn::Add(error, hn::Add(hn::Sub(sum, hn::Sub(next, taken)), hn::Sub(term, taken)));
    sum = next;
  }
  HWY_ALIGN std::array<T, hn::MaxLanes(d)> sums;
  HWY_ALIGN std::array<T, hn::MaxLanes(d)> errors;
  hn::Store(sum, d, sums.data());
  hn::Store(error, d, errors.data());
  for (Index k = 0; k < lanes; ++k) {
    total.add(sums[k]);
    if (is_finite(sums[k])) total.add(errors[k]);
  }
  for (; i < count; ++i) total.add(x[i]);
}

using TileTag = hn::CappedTag<double, tile_rows>;
/// How many vectors lie side by side in a block of C. With its rows they make eight sums, which
/// keep the multiply units busy.
constexpr std::size_t block_vectors = hn::MaxLanes(TileTag()) == tile_rows ? 1 : 2;

/// A block of C from (i, j) on, with its sums in registers. Its first `done` columns stay as they
/// are.
template <std::size_t Rows>
HWY_INLINE void multiply_block(const DenseProduct<double>& p, Index i, Index j, Index done) {
  const TileTag d;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  std::array<hn::Vec<TileTag>, block_vectors * Rows> sums;
#pragma GCC unroll 8
  for (auto& sum : sums) sum = hn::Zero(d);
  const auto row = [](std::size_t k) { return static_cast<Index>(k / block_vectors); };
  const auto column = [&](std::size_t k) { return static_cast<Index>(k % block_vectors) * lanes; };
  const double* a = p.a + i * p.a_row_stride;
  const double* b = p.b + j;
  for (Index left = p.depth; left > 0; --left, a += p.a_column_stride, b += p.b_stride) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < sums.size(); ++k)
      sums[k] =
          hn::MulAdd(hn::Set(d, a[row(k) * p.a_row_stride]), hn::LoadU(d, b + column(k)), sums[k]);
  }
#pragma GCC unroll 8
  for (std::size_t k = 0; k < sums.size(); ++k) {
    double* const c = p.c + (i + row(k)) * p.c_stride + j + column(k);
    auto sum = hn::Mul(hn::Set(d, p.scale), sums[k]);
    if (p.adds) {
      const auto kept = static_cast<std::size_t>(std::clamp<Index>(done - column(k), 0, lanes));
      if (done > 0) sum = hn::IfThenZeroElse(hn::FirstN(d, kept), sum);
      sum = hn::Add(sum, hn::LoadU(d, c));
    }
    hn::StoreU(sum, d, c);
  }
}

HWY_INLINE void multiply_columns(const DenseProduct<double>& p, Index j, Index done) {
  constexpr Index tallest = 8 / block_vectors;
  Index i = 0;
  for (; i + tallest <= p.rows; i += tallest) multiply_block<tallest>(p, i, j, done);
  for (; i + tallest / 2 <= p.rows; i += tallest / 2) multiply_block<tallest / 2>(p, i, j, done);
  for (; i < p.rows; ++i) multiply_block<1>(p, i, j, done);
}

void multiply_doubles(const DenseProduct<double>& given) {
  const DenseProduct<double> p = given;  // stores to C cannot change a copy
  const auto step = static_cast<Index>(block_vectors * hn::Lanes(TileTag()));
  Index j = 0;
  for (; j + step <= p.width; j += step) multiply_columns(p, j, 0);
  // The last block overlaps the one before it.
  if (j < p.width) multiply_columns(p, p.width - step, j + step - p.width);
}

// Highway dispatches to plain names only.
constexpr auto& add_float_terms = run_call<float>;
constexpr auto& add_double_terms = run_call<double>;
constexpr auto& add_up_floats = add_up<float>;
constexpr auto& add_up_doubles = add_up<double>;

}  // namespace dqi::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dqi::detail {
namespace {

HWY_EXPORT(add_float_terms);
HWY_EXPORT(add_double_terms);
HWY_EXPORT(multiply_doubles);
HWY_EXPORT(add_up_floats);
HWY_EXPORT(add_up_doubles);

/// The parts depend on the count alone, so the sum is the same on any number of threads.
template <class T, class AddUp>
T sum_in_parts(const T* x, Index count, const AddUp& add_up) {
  constexpr Index most_parts = 64;
  constexpr Index block = 8192;  // short enough for a float's error term to stay accurate
  const Index parts = std::clamp<Index>(count / block, 1, most_parts);
  std::array<CompensatedSum<T>, most_parts> sums;
  for_each_task<T>(parts, count, [&](Index part) {
    const Index last = count * (part + 1) / parts;
    for (Index i = count * part / parts; i < last; i += block) {
      add_up(x + i, std::min(block, last - i), count - i, sums[part]);
    }
  });
  for (Index part = 1; part < parts; ++part) sums[0].add(sums[part]);
  return sums[0].value();
}

}  // namespace

void add_terms(const KernelCall<float>& call) {
  HWY_DYNAMIC_DISPATCH(add_float_terms)(call);
}
void add_terms(const KernelCall<double>& call) {
  HWY_DYNAMIC_DISPATCH(add_double_terms)(call);
}

// Constant weights a + i b are two real sums, over the a and over the b, which the real kernel does
// on the interleaved parts.
void add_terms(const KernelCall<Complex>& call) {
  const KernelTerm<Complex>* const end = call.terms + call.term_count;
  if (std::any_of(call.terms, end, [](const auto& term) { return term.profile; })) {
    return add_terms<Complex>(call);
  }
  constexpr Index block = 256;
  std::array<double, 2 * block> real;
  std::array<double, 2 * block> imaginary;
  for (Index first = 0; first < call.count; first += block) {
    const Index count = std::min(block, call.count - first);
    for (double* sum : {real.data(), imaginary.data()}) {
      KernelCall<double> part{{}, 0, sum, 2 * count, 0, false};
      for (const KernelTerm<Complex>* term = call.terms; term != end; ++term) {
        const double weight = sum == real.data() ? term->constant.real() : term->constant.imag();
        const auto* x = reinterpret_cast<const double*>(term->x + first);
        if (weight != 0) part.terms[part.term_count++] = {x, weight, 0, nullptr};
      }
      add_terms(part);
    }
    Complex* y = call.y + first;
    for (Index i = 0; i < count; ++i) {
      const Complex sum(real[2 * i] - imaginary[2 * i + 1], real[2 * i + 1] + imaginary[2 * i]);
      y[i] = call.beta == 0 ? sum : sum + call.beta * y[i];
    }
  }
}

void multiply(const DenseProduct<double>& p) {
  HWY_DYNAMIC_DISPATCH(multiply_doubles)(p);
}

float accurate_sum(const float* x, Index count) {
  return sum_in_parts(x, count, [](auto&&... part) {
    HWY_DYNAMIC_DISPATCH(add_up_floats)(part...);
  });
}

double accurate_sum(const double* x, Index count) {
  return sum_in_parts(x, count, [](auto&&... part) {
    HWY_DYNAMIC_DISPATCH(add_up_doubles)(part...);
  });
}

}  // namespace dqi::detail
#endif
