#pragma once

/// All of dqi for float, double and long double. For other scalars see <dqi/multiprecision.hpp>.

#include <dqi/assembly/ExtrapolatedQuadrature.hpp>
#include <dqi/assembly/QuasiInterpolant.hpp>
#include <dqi/assembly/classical.hpp>
#include <dqi/operators/algebra.hpp>
#include <dqi/operators/matrix_market.hpp>
#include <dqi/solvers/norms.hpp>
#include <dqi/solvers/symbol.hpp>
#include <dqi/solvers/zeros.hpp>
