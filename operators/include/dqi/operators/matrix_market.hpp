#pragma once

#include <dqi/operators/Operator.hpp>

#include <iosfwd>

namespace dqi {

/// Writes `coordinate real general`, row by row, in the shortest digits that read back exactly.
/// S is float, double or long double. Throws if the stream fails.
template <class S>
void write_matrix_market(std::ostream& out, const Operator<S>& op);

/// Reads `coordinate` or `array`; `real`, `integer` or `pattern`; `general`, `symmetric` or
/// `skew-symmetric`. Repeated entries add up. What write_matrix_market wrote comes back bit for
/// bit. A malformed file throws, with the line number. Memory follows the entries that are really
/// there, not the sizes that the header claims.
template <class S = double>
Operator<S> read_matrix_market(std::istream& in);

}  // namespace dqi
