#include <dqi/assembly/detail/Forms.ipp>

namespace dqi::detail {

DQI_FOR_BUILT_IN_SCALARS(, Forms);

}  // namespace dqi::detail
