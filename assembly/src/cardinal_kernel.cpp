// Highway includes this file once for each SIMD target.

#include <dqi/assembly/detail/cardinal_kernel.hpp>

#include <algorithm>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "assembly/src/cardinal_kernel.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace dqi::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Does the whole vectors among the points. `Degree` is 0 unless it is known at compile time.
template <int Degree, class D>
HWY_INLINE bool evaluate_vectors(D d, const CardinalSpline<double>& spline,
                                 const double* HWY_RESTRICT x, double* HWY_RESTRICT y,
                                 Index count) {
  const int degree = Degree == 0 ? spline.degree : Degree;
  const hn::RebindToSigned<D> integers;
  const auto lanes = static_cast<Index>(hn::Lanes(d));
  const auto first = hn::Set(d, spline.first_cell);
  const auto undone = hn::Set(d, std::numeric_limits<double>::quiet_NaN());
  bool all_done = true;
  for (Index i = 0; i + lanes <= count; i += lanes) {
    const auto along = hn::MulSub(hn::Sub(hn::LoadU(d, x + i), hn::Set(d, spline.origin)),
                                  hn::Set(d, spline.cells_per_length), hn::Set(d, spline.shift));
    const auto inside = hn::And(hn::Ge(along, first), hn::Lt(along, hn::Set(d, spline.end_cell)));
    const auto cell = hn::Floor(hn::IfThenElse(inside, along, first));
    const auto t = hn::Sub(along, cell);
    const auto index = hn::ConvertTo(integers, cell);
    auto sum = hn::Zero(d);
    for (int j = 0; j <= degree; ++j) {
      auto basis = hn::Set(d, spline.powers[j][degree]);
      for (int p = degree - 1; p >= 0; --p) {
        basis = hn::MulAdd(basis, t, hn::Set(d, spline.powers[j][p]));
      }
      sum = hn::MulAdd(basis, hn::GatherIndex(d, spline.coefficients + j, index), sum);
    }
    hn::StoreU(hn::IfThenElse(inside, sum, undone), d, y + i);
    all_done &= hn::AllTrue(d, inside);
  }
  return all_done;
}

bool evaluate_points(const CardinalSpline<double>& spline, const double* x, double* y,
                     Index count) {
  const hn::ScalableTag<double> d;
  const Index whole = count - count % static_cast<Index>(hn::Lanes(d));
  const bool body = spline.degree == 3 ? evaluate_vectors<3>(d, spline, x, y, whole)
                                       : evaluate_vectors<0>(d, spline, x, y, whole);
  const bool rest =
      evaluate_vectors<0>(hn::CappedTag<double, 1>(), spline, x + whole, y + whole, count - whole);
  return body && rest;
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
