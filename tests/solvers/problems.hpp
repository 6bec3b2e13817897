#pragma once

#include "support.hpp"

namespace dqi::testing {

/// The derivative of this order is 0 at both ends.
inline Conditions ends(const Qi& qi, int order = 0) {
  return {{qi.at(qi.grid().a(), order), 0.0}, {qi.at(qi.grid().b(), order), 0.0}};
}

inline VectorXd sine(const Qi& qi, double waves = 1) {
  return qi.sample([waves](double x) { return std::sin(waves * pi * x); });
}

inline VectorXd cosine(const Qi& qi, double waves = 1) {
  return qi.sample([waves](double x) { return std::cos(waves * pi * x); });
}

}  // namespace dqi::testing
