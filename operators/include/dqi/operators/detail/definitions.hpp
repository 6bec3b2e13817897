#pragma once

// All that is needed to compile the operator core for one more scalar type.

#include <dqi/operators/detail/Node.ipp>
#include <dqi/operators/detail/RunsBuilder.ipp>
#include <dqi/operators/detail/runs_algebra.ipp>
#include <dqi/operators/detail/runs_apply.ipp>
#include <dqi/operators/detail/runs_conversion.ipp>
