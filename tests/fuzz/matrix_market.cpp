// Any bytes give a dqi::Error, or an operator that survives being written and read again.

#include "harness.hpp"

#include <dqi/operators/matrix_market.hpp>

namespace {

std::string rewritten(const std::string& text) {
  std::istringstream in(text);
  std::ostringstream out;
  dqi::write_matrix_market(out, dqi::read_matrix_market(in));
  return out.str();
}

}  // namespace

void examine(const std::string& bytes) {
  std::string once;
  try {
    once = rewritten(bytes);
  } catch (const dqi::Error&) {
    return;
  }
  require(rewritten(once) == once);
}
