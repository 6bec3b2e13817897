#include <dqi/solvers/detail/norms.ipp>
#include <dqi/solvers/detail/zeros.ipp>

namespace dqi::detail {

DQI_FOR_BUILT_IN_SCALARS(, Lebesgue);
DQI_FOR_BUILT_IN_SCALARS(, ZeroFinder);

}  // namespace dqi::detail
