#include "FourierTransform.hpp"

#include "../loaded.hpp"
#include "../threads.hpp"

#include <unsupported/Eigen/FFT>

#ifdef DQI_THREADED_FFTW
#include DQI_THREADED_FFTW_HEADER
#endif

namespace dqi::detail {
namespace {

/// Eigen's transform costs a length's largest prime factor for each entry. Past this one, a banded
/// solve is cheaper.
constexpr Index largest_radix = 31;

/// Opens FFTW, and turns its own lock for its planner on, since the user's threads may plan too.
void* locked_fftw() noexcept {
#ifdef DQI_THREADED_FFTW
  void* const library = optional_library(DQI_THREADED_FFTW);
  if (auto* const lock =
          library ? loaded<void()>("fftw_make_planner_thread_safe", library) : nullptr) {
    lock();
    return library;
  }
#endif
  return nullptr;
}

/// It is opened as dqi is loaded, before other threads plan. If the lock were turned on during a
/// plan, that plan would release a lock that it never took.
void* const fftw_library = locked_fftw();

/// Transforms in place along all axes but the first.
void transform_across(Eigen::FFT<double>& fft, const std::vector<Index>& shape, Index count,
                      Complex* modes, bool is_forward) {
  Index stride = shape[0];
  for (auto n = shape.begin() + 1; n != shape.end(); stride *= *n++) {
    std::vector<Complex> given(*n);
    std::vector<Complex> image(*n);
    for (Index k = 0; k < count / *n; ++k) {
      Complex* const line = modes + k / stride * stride * *n + k % stride;
      for (Index i = 0; i < *n; ++i) given[i] = line[i * stride];
      is_forward ? fft.fwd(image.data(), given.data(), *n)
                 : fft.inv(image.data(), given.data(), *n);
      for (Index i = 0; i < *n; ++i) line[i * stride] = image[i];
    }
  }
}

}  // namespace

bool FourierTransform::is_fast(const std::vector<Index>& sizes) {
  return std::all_of(sizes.begin(), sizes.end(), [](Index n) {
    if (n < 2) return false;
    for (Index factor = 2; factor <= largest_radix; ++factor) {
      while (n % factor == 0) n /= factor;
    }
    return n == 1 || fftw_library;
  });
}

FourierTransform::FourierTransform(const std::vector<Index>& sizes, Index fields, Index parts)
    : shape_(sizes), part_count_(fields * parts), mode_count_(fields) {
  if (parts == 1) shape_[0] = sizes[0] / 2 + 1;
  for (const Index n : sizes) part_count_ *= n;
  for (const Index n : shape_) mode_count_ *= n;
  fftw_library ? plan_with_fftw(sizes, fields, parts == 1) : plan_with_eigen(sizes[0], parts == 1);
}

void FourierTransform::plan_with_fftw([[maybe_unused]] const std::vector<Index>& sizes,
                                      [[maybe_unused]] Index fields,
                                      [[maybe_unused]] bool is_real) {
#ifdef DQI_THREADED_FFTW
#define DQI_FROM_FFTW(name) loaded<decltype(fftw_##name)>("fftw_" #name, fftw_library)
  const std::vector<int> slowest_first(sizes.rbegin(), sizes.rend());
  // Later vectors are Eigen's too, and so are aligned as these are.
  VectorXd u = fresh<double>(part_count_);
  VectorXcd a = fresh<Complex>(mode_count_);
  // Plans that are estimated, and not timed, give the same bits in every run, unless the program
  // has gathered wisdom of its own.
  const auto planned = [&](auto make, auto run, auto* from, auto* to, auto... sign) {
    const auto apart = [&](const auto* data) {
      return static_cast<int>((sizeof(*data) == sizeof(double) ? u.size() : a.size()) / fields);
    };
    const auto destroy = [](fftw_plan old) {
      const auto lock = lock_of(SharedState::fftw);
      DQI_FROM_FFTW(destroy_plan)(old);
    };
    auto lock = lock_of(SharedState::fftw);  // a fork waits for ours, but not for FFTW's
    fftw_plan made =
        make(static_cast<int>(sizes.size()), slowest_first.data(), static_cast<int>(fields), from,
             nullptr, 1, apart(from), to, nullptr, 1, apart(to), sign..., FFTW_ESTIMATE);
    lock.unlock();
    return [run, plan = std::shared_ptr<fftw_plan_s>(made, destroy)](const void* x, void* y) {
      run(plan.get(), static_cast<decltype(from)>(const_cast<void*>(x)),
          static_cast<decltype(to)>(y));
    };
  };
  auto* const modes = reinterpret_cast<fftw_complex*>(a.data());
  if (is_real) {
    forward_ =
        planned(DQI_FROM_FFTW(plan_many_dft_r2c), DQI_FROM_FFTW(execute_dft_r2c), u.data(), modes);
    backward_ =
        planned(DQI_FROM_FFTW(plan_many_dft_c2r), DQI_FROM_FFTW(execute_dft_c2r), modes, u.data());
    return;
  }
  auto* const values = reinterpret_cast<fftw_complex*>(u.data());
  const auto make = DQI_FROM_FFTW(plan_many_dft);
  forward_ = planned(make, DQI_FROM_FFTW(execute_dft), values, modes, FFTW_FORWARD);
  backward_ = planned(make, DQI_FROM_FFTW(execute_dft), modes, values, FFTW_BACKWARD);
#undef DQI_FROM_FFTW
#endif
}

void FourierTransform::plan_with_eigen(Index n, bool is_real) {
  const auto fft = std::make_shared<Eigen::FFT<double>>();
  fft->SetFlag(Eigen::FFT<double>::HalfSpectrum);
  fft->SetFlag(Eigen::FFT<double>::Unscaled);
  forward_ = [=, shape = shape_, count = mode_count_](const double* u, Complex* modes) {
    for (Index k = 0; k < count / shape[0]; ++k) {
      is_real ? fft->fwd(modes + k * shape[0], u + k * n, n)
              : fft->fwd(modes + k * n, reinterpret_cast<const Complex*>(u) + k * n, n);
    }
    transform_across(*fft, shape, count, modes, true);
  };
  backward_ = [=, shape = shape_, count = mode_count_](Complex* modes, double* u) {
    transform_across(*fft, shape, count, modes, false);
    for (Index k = 0; k < count / shape[0]; ++k) {
      is_real ? fft->inv(u + k * n, modes + k * shape[0], n)
              : fft->inv(reinterpret_cast<Complex*>(u) + k * n, modes + k * n, n);
    }
  };
}

}  // namespace dqi::detail
