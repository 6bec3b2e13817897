#include <dqi/operators/detail/node_definitions.hpp>

namespace dqi::detail {

DQI_FOR_BUILT_IN_SCALARS(, Runs);
DQI_FOR_BUILT_IN_SCALARS(, RunsBuilder);
DQI_FOR_BUILT_IN_SCALARS(, Node);

}  // namespace dqi::detail
