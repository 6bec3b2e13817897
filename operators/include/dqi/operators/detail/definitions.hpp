#pragma once

// All that is needed to compile the operator core for one more scalar type.

#include <dqi/operators/detail/RuleLayout.ipp>
#include <dqi/operators/detail/RuleNode.ipp>
#include <dqi/operators/detail/node_definitions.hpp>
