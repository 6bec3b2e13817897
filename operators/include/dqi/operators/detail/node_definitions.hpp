#pragma once

// The definitions of stored and composed matrices.

#include <dqi/operators/detail/Node.ipp>
#include <dqi/operators/detail/RunsBuilder.ipp>
#include <dqi/operators/detail/runs_algebra.ipp>
#include <dqi/operators/detail/runs_apply.ipp>
#include <dqi/operators/detail/runs_conversion.ipp>
