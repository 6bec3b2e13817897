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

/// Compiles the assembly for a floating-point scalar.
#define DQI_FOR_ASSEMBLY_CLASSES(S) \
  DQI_FOR_SAMPLING_CLASSES(, S);    \
  template class LineRule<S>;       \
  template struct RulePoints<S>;    \
  template class Forms<S>
