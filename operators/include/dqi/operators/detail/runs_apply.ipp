#pragma once

#include <dqi/operators/detail/Runs.hpp>
#include <dqi/operators/detail/kernels.hpp>

#include <algorithm>

namespace dqi::detail {

/// Feeds any number of terms to the kernel, as many at a time as it takes.
template <class S>
class TermBatch {
 public:
  TermBatch(const Pass<S>& pass, Index row, Index count) {
    call_.term_count = 0;
    call_.y = pass.y + row * pass.stride;
    call_.count = count;
    call_.beta = pass.beta;
    call_.bypass_cache = pass.bypass_cache && count >= 2048;  // each call ends in a fence
  }

  void add(const KernelTerm<S>& term) {
    if (call_.term_count == max_kernel_terms) flush();
    call_.terms[call_.term_count++] = term;
  }

  void flush() {
    add_terms(call_);
    call_.term_count = 0;
    call_.beta = S(1);
  }

 private:
  KernelCall<S> call_;
};

/// Vectorises down the diagonals, reading no indices.
template <class S>
void apply_band(const Run<S>& run, const Pass<S>& pass, Range rows) {
  TermBatch<S> batch(pass, rows.first, (rows.last - rows.first) * pass.width);
  for (const Tap<S>& tap : run.taps) {
    batch.add({pass.x + (rows.first + tap.offset) * pass.stride, pass.alpha * tap.constant,
               pass.alpha * tap.scale,
               tap.profile ? tap.profile.get() + (rows.first - run.first) : nullptr});
  }
  batch.flush();
}

/// Vectorises across many interleaved vectors.
template <class S>
void apply_across(const Run<S>& run, const Pass<S>& pass, Range rows) {
  for (Index row = rows.first; row < rows.last; ++row) {
    TermBatch<S> batch(pass, row, pass.width);
    run.for_each_piece(row, [&](Index column, const S& value, Index) {
      batch.add({pass.x + column * pass.stride, pass.alpha * value, S(0), nullptr});
    });
    batch.flush();
  }
}

template <class S>
void apply_compressed(const Run<S>& run, const Pass<S>& pass, Range rows) {
  // NOLINTNEXTLINE(performance-unnecessary-copy-initialization): stores to y cannot change a copy
  const Pass<S> local = pass;
  const Index* start = run.starts.data() + (rows.first - run.first);
  const int* columns = run.columns.data();
  const S* values = run.values.data();
  for (Index row = rows.first; row < rows.last; ++row, ++start) {
    S sum(0);
    for (Index k = start[0]; k < start[1]; ++k) sum += values[k] * local.x[columns[k]];
    local.store(row, sum);
  }
}

/// Handles whatever the others do not. Long rows, which are quadratures, are summed accurately.
template <class S>
void apply_by_entries(const Run<S>& run, const Pass<S>& pass, Range rows) {
  for (Index row = rows.first; row < rows.last; ++row) {
    for (Index j = 0; j < pass.width; ++j) {
      S sum(0);
      if (run.lengths.empty()) {
        run.for_each_piece(row, [&](Index column, const S& value, Index) {
          sum += value * pass.x[column * pass.stride + j];
        });
      } else {
        CompensatedSum<S> long_sum;
        run.for_each_piece(row, [&](Index column, const S& value, Index count) {
          const S* x = pass.x + column * pass.stride + j;
          const bool contiguous = pass.stride == 1 && count >= 64;
          long_sum.add(value *
                       (contiguous ? accurate_sum(x, count) : strided_sum(x, count, pass.stride)));
        });
        sum = long_sum.value();
      }
      pass.store(row * pass.stride + j, sum);
    }
  }
}

template <class S>
void Runs<S>::apply(const Pass<S>& pass, Range rows) const {
  if (rows.first == rows.last) return;
  for (const Run<S>* run = &run_at(rows.first); rows.first < rows.last; ++run) {
    const Range part{rows.first, std::min(rows.last, run->end())};
    if (run->is_band() && (pass.stride == 1 || (pass.stride == pass.width && run->is_stencil()))) {
      apply_band(*run, pass, part);
    } else if (run->lengths.empty() && pass.stride == 1) {
      apply_compressed(*run, pass, part);
    } else if (run->lengths.empty() && pass.width >= 8) {
      apply_across(*run, pass, part);
    } else {
      apply_by_entries(*run, pass, part);
    }
    rows.first = part.last;
  }
}

}  // namespace dqi::detail
