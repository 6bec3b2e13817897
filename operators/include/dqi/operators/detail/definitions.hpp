#pragma once

// All that is needed to compile the operator core for one more scalar type.

#include <dqi/operators/detail/Node.ipp>
#include <dqi/operators/detail/RuleLayout.ipp>
#include <dqi/operators/detail/RuleNode.ipp>
#include <dqi/operators/detail/RunsBuilder.ipp>
#include <dqi/operators/detail/runs_algebra.ipp>
#include <dqi/operators/detail/runs_apply.ipp>
#include <dqi/operators/detail/runs_conversion.ipp>

/// Compiles the operator core for a real scalar.
#define DQI_FOR_OPERATOR_CLASSES(S) \
  template class Runs<S>;           \
  template class RunsBuilder<S>;    \
  template class Node<S>;           \
  template class RuleAxis<S>;       \
  template class RuleLayout<S>;     \
  template class RuleNode<S>
