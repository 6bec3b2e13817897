#include "FourierTransform.hpp"

#include "../loaded.hpp"
#include "thresholds.hpp"

#include <unsupported/Eigen/FFT>

#ifdef DQI_FFTW
#include <fftw3.h>
#endif

#include <mutex>

namespace dqi::detail {
namespace {

/// Only one thread at a time may make or destroy plans.
[[maybe_unused]] std::mutex fftw_planner;

void* fftw_library() {
#ifdef DQI_FFTW
  static void* const library = optional_library(DQI_FFTW);
  return library;
#else
  return nullptr;
#endif
}

/// Transforms in place along all axes but the first.
void transform_across(Eigen::FFT<double>& fft, const std::vector<Index>& shape, Index count,
                      Complex* modes, bool is_forward) {
  Index stride = shape[0];
  for (auto n = shape.begin() + 1; n != shape.end(); stride *= *n++) {
    VectorXcd given(*n);
    VectorXcd image(*n);
    for (Index k = 0; k < count / *n; ++k) {
      Eigen::Map<VectorXcd, 0, Eigen::InnerStride<>> line(
          modes + k / stride * stride * *n + k % stride, *n, Eigen::InnerStride<>(stride));
      given = line;
      is_forward ? fft.fwd(image.data(), given.data(), *n)
                 : fft.inv(image.data(), given.data(), *n);
      line = image;
    }
  }
}

}  // namespace

template <class S>
bool FourierTransform<S>::is_fast(const std::vector<Index>& sizes) {
  return std::all_of(sizes.begin(), sizes.end(), [](Index n) {
    if (n < 2) return false;
    for (Index factor = 2; factor <= largest_radix; ++factor) {
      while (n % factor == 0) n /= factor;
    }
    return n == 1 || fftw_library();
  });
}

template <class S>
FourierTransform<S>::FourierTransform(const std::vector<Index>& sizes, Index fields)
    : shape_(sizes), value_count_(fields), mode_count_(fields) {
  if (!is_complex<S>) shape_[0] = sizes[0] / 2 + 1;
  for (const Index n : sizes) value_count_ *= n;
  for (const Index n : shape_) mode_count_ *= n;
  fftw_library() ? plan_with_fftw(sizes, fields) : plan_with_eigen(sizes);
}

template <class S>
void FourierTransform<S>::plan_with_fftw([[maybe_unused]] const std::vector<Index>& sizes,
                                         [[maybe_unused]] Index fields) {
#ifdef DQI_FFTW
#define DQI_FROM_FFTW(name) loaded<decltype(fftw_##name)>("fftw_" #name, fftw_library())
  using Plan = std::shared_ptr<std::remove_pointer_t<fftw_plan>>;
  const auto kept = [](fftw_plan plan) {
    return Plan(plan, [](fftw_plan old) {
      const std::lock_guard<std::mutex> lock(fftw_planner);
      DQI_FROM_FFTW(destroy_plan)(old);
    });
  };
  const auto pairs = [](const Complex* z) {
    return reinterpret_cast<fftw_complex*>(const_cast<Complex*>(z));
  };
  const std::vector<int> slowest_first(sizes.rbegin(), sizes.rend());
  // Plans that are estimated, and not timed, give the same bits in every run.
  const auto planned = [&](auto make, auto* from, Index from_count, auto* to, Index to_count,
                           auto... sign) {
    std::unique_lock<std::mutex> lock(fftw_planner);
    fftw_plan plan =
        make(static_cast<int>(sizes.size()), slowest_first.data(), static_cast<int>(fields), from,
             nullptr, 1, static_cast<int>(from_count / fields), to, nullptr, 1,
             static_cast<int>(to_count / fields), sign..., FFTW_ESTIMATE);
    lock.unlock();
    return kept(plan);
  };
  // Later vectors are Eigen's too, and so are aligned as these are.
  Vector<S> u(value_count_);
  VectorXcd a(mode_count_);
  if constexpr (is_complex<S>) {
    const auto way = [&](int sign) {
      return [pairs, run = DQI_FROM_FFTW(execute_dft),
              plan = planned(DQI_FROM_FFTW(plan_many_dft), pairs(u.data()), u.size(),
                             pairs(a.data()), a.size(), sign)](const S* from, S* to) {
        run(plan.get(), pairs(from), pairs(to));
      };
    };
    forward_ = way(FFTW_FORWARD);
    backward_ = way(FFTW_BACKWARD);
  } else {
    forward_ = [pairs, run = DQI_FROM_FFTW(execute_dft_r2c),
                plan = planned(DQI_FROM_FFTW(plan_many_dft_r2c), u.data(), u.size(),
                               pairs(a.data()), a.size())](const S* values, Complex* modes) {
      run(plan.get(), const_cast<S*>(values), pairs(modes));
    };
    backward_ = [pairs, run = DQI_FROM_FFTW(execute_dft_c2r),
                 plan = planned(DQI_FROM_FFTW(plan_many_dft_c2r), pairs(a.data()), a.size(),
                                u.data(), u.size())](Complex* modes, S* values) {
      run(plan.get(), pairs(modes), values);
    };
  }
#undef DQI_FROM_FFTW
#endif
}

template <class S>
void FourierTransform<S>::plan_with_eigen(const std::vector<Index>& sizes) {
  const auto fft = std::make_shared<Eigen::FFT<double>>();
  fft->SetFlag(Eigen::FFT<double>::HalfSpectrum);
  fft->SetFlag(Eigen::FFT<double>::Unscaled);
  forward_ = [fft, n = sizes[0], shape = shape_, count = mode_count_](const S* values,
                                                                      Complex* modes) {
    for (Index k = 0; k < count / shape[0]; ++k) fft->fwd(modes + k * shape[0], values + k * n, n);
    transform_across(*fft, shape, count, modes, true);
  };
  backward_ = [fft, n = sizes[0], shape = shape_, count = mode_count_](Complex* modes, S* values) {
    transform_across(*fft, shape, count, modes, false);
    for (Index k = 0; k < count / shape[0]; ++k) fft->inv(values + k * n, modes + k * shape[0], n);
  };
}

template <class S>
VectorXcd FourierTransform<S>::analysed(const Vector<S>& values) const {
  return filled<Complex>(mode_count_, [&](Complex* modes) { forward_(values.data(), modes); });
}

template <class S>
Vector<S> FourierTransform<S>::synthesised(VectorXcd modes) const {
  return filled<S>(value_count_, [&](S* values) { backward_(modes.data(), values); });
}

DQI_FOR_SOLVER_SCALARS(FourierTransform);

}  // namespace dqi::detail
