#pragma once

// All that is needed to compile the assembly for one more scalar type.

#include <dqi/assembly/detail/Basis.ipp>
#include <dqi/assembly/detail/Forms.ipp>
#include <dqi/assembly/detail/LineRule.ipp>
#include <dqi/assembly/detail/Mesh.ipp>
#include <dqi/assembly/detail/RuleBasis.ipp>
#include <dqi/assembly/detail/RulePoints.ipp>
#include <dqi/assembly/detail/SampleOperators.ipp>
#include <dqi/assembly/detail/Sampling.ipp>
#include <dqi/assembly/detail/Sites.ipp>
#include <dqi/assembly/detail/Streaming.ipp>
