#include <dqi/assembly/detail/Forms.ipp>
#include <dqi/assembly/detail/LineRule.ipp>

namespace dqi::detail {

DQI_FOR_BUILT_IN_SCALARS(, LineRule);
DQI_FOR_BUILT_IN_SCALARS(, Forms);
template class Forms<Complex>;

}  // namespace dqi::detail
