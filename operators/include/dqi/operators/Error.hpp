#pragma once

#include <stdexcept>

namespace dqi {

/// What dqi throws for a bad argument, in every build type. The message says what was wrong and
/// what would be right. The arguments of the failed call are unchanged.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A number that must be finite is not. If a residual or a source throws this at a trial point, the
/// solver takes a shorter step.
class NotFiniteError : public Error {
 public:
  using Error::Error;
};

/// The arguments were valid, but an iteration did not reach an answer.
class ConvergenceError : public Error {
 public:
  using Error::Error;
};

}  // namespace dqi
