#pragma once

#include <stdexcept>

namespace dqi {

/// What dqi throws for a bad argument, in every build type. The message says what was wrong and
/// what would be right. The arguments of the failed call are unchanged.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The arguments were valid, but an iteration did not reach an answer.
class ConvergenceError : public Error {
 public:
  using Error::Error;
};

}  // namespace dqi
