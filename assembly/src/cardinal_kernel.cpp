// Highway includes this file once for each SIMD target.

#include <dqi/assembly/detail/cardinal_kernel.hpp>

#include <algorithm>
#include <cstdint>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "assembly/src/cardinal_kernel.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace dqi::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr Index batch = cardinal_batch;

/// Does one batch of points. `Degree` is 0 unless it is known at compile time.
template <int Degree>
HWY_INLINE bool evaluate_batch(const CardinalSpline<double>& spline, const double* HWY_RESTRICT x,
                               double* HWY_RESTRICT y) {
  const int degree = Degree == 0 ? spline.degree : Degree;
  const hn::ScalableTag<double> d;
  const hn::Rebind<std::int32_t, decltype(d)> integers;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  const auto first = hn::Set(d, spline.first_cell);
  const auto undone = hn::Set(d, std::numeric_limits<double>::quiet_NaN());
  HWY_ALIGN std::array<std::int32_t, batch> cells;
  HWY_ALIGN std::array<double, batch> fractions;
  bool all_done = true;
  for (Index i = 0; i < batch; i += lanes) {
    const auto along = hn::MulSub(hn::Sub(hn::LoadU(d, x + i), hn::Set(d, spline.origin)),
                                  hn::Set(d, spline.cells_per_length), hn::Set(d, spline.shift));
    const auto inside = hn::And(hn::Ge(along, first), hn::Lt(along, hn::Set(d, spline.end_cell)));
    const auto cell = hn::Floor(hn::IfThenElse(inside, along, first));
    hn::Store(hn::DemoteTo(integers, cell), integers, &cells[i]);
    hn::Store(hn::IfThenElse(inside, hn::Sub(along, cell), undone), d, &fractions[i]);
    all_done &= hn::AllTrue(d, inside);
  }
  // Plain copies are several times as fast as the gather instructions.
  HWY_ALIGN std::array<std::array<double, batch>, max_degree + 1> coefficients;
  for (Index i = 0; i < batch; ++i) {
    for (int j = 0; j <= degree; ++j) coefficients[j][i] = spline.coefficients[cells[i] + j];
  }
  for (Index i = 0; i < batch; i += lanes) {
    const auto t = hn::Load(d, &fractions[i]);
    auto sum = hn::Zero(d);
    for (int j = 0; j <= degree; ++j) {
      auto basis = hn::Set(d, spline.powers[j][degree]);
      for (int p = degree - 1; p >= 0; --p)
        basis = hn::MulAdd(basis, t, hn::Set(d, spline.powers[j][p]));
      sum = hn::MulAdd(basis, hn::Load(d, &coefficients[j][i]), sum);
    }
    hn::StoreU(sum, d, y + i);
  }
  return all_done;
}

bool evaluate_points(const CardinalSpline<double>& spline, const double* x, double* y,
                     Index count) {
  bool all_done = true;
  for (Index next = 0; next < count; next += batch) {
    const Index i = std::min(next, count - batch);  // the last batch overlaps the one before
    all_done &= spline.degree == 3 ? evaluate_batch<3>(spline, x + i, y + i)
                                   : evaluate_batch<0>(spline, x + i, y + i);
  }
  return all_done;
}

}  // namespace dqi::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dqi::detail {

HWY_EXPORT(evaluate_points);

bool evaluate_cardinal(const CardinalSpline<double>& spline, const double* x, double* y,
                       Index count) {
  return HWY_DYNAMIC_DISPATCH(evaluate_points)(spline, x, y, count);
}

}  // namespace dqi::detail
#endif
