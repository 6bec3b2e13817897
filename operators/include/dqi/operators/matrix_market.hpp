#pragma once

#include <dqi/operators/Operator.hpp>

#include <iosfwd>

namespace dqi {

/// Writes `coordinate real general` or `coordinate complex general`, row by row, in the shortest
/// digits that read back exactly. S is float, double, long double or std::complex<double>. Throws
/// if the stream fails.
template <class S>
void write_matrix_market(std::ostream& out, const Operator<S>& op);

/// Reads every format, field and symmetry; `complex` needs a complex S. Repeated entries add up,
/// and a value too small for S is 0. What write_matrix_market wrote comes back bit for bit. A
/// malformed file throws, with the line number. Memory follows the entries that are really there,
/// not the sizes that the header claims.
template <class S = double>
Operator<S> read_matrix_market(std::istream& in);

}  // namespace dqi
