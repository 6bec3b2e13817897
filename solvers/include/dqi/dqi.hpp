#pragma once

/// \namespace dqi
/// Spline quasi-interpolants as explicit sparse operators. This header has all of it for float,
/// double and long double; for other scalars include `<dqi/multiprecision.hpp>`.

#include <dqi/assembly/Domain.hpp>
#include <dqi/assembly/ExtrapolatedQuadrature.hpp>
#include <dqi/assembly/FunctionSpace.hpp>
#include <dqi/assembly/QuasiInterpolant.hpp>
#include <dqi/assembly/Rule.hpp>
#include <dqi/assembly/TensorGrid.hpp>
#include <dqi/assembly/classical.hpp>
#include <dqi/assembly/meshes.hpp>
#include <dqi/assembly/twin.hpp>
#include <dqi/assembly/vtk.hpp>
#include <dqi/operators/action.hpp>
#include <dqi/operators/algebra.hpp>
#include <dqi/operators/dual_functions.hpp>
#include <dqi/operators/kronecker_terms.hpp>
#include <dqi/operators/matrix_market.hpp>
#include <dqi/solvers/Curve.hpp>
#include <dqi/solvers/LinearSolver.hpp>
#include <dqi/solvers/adapt.hpp>
#include <dqi/solvers/bloch.hpp>
#include <dqi/solvers/boundaries.hpp>
#include <dqi/solvers/condense.hpp>
#include <dqi/solvers/continuation.hpp>
#include <dqi/solvers/eigenpairs.hpp>
#include <dqi/solvers/evolution.hpp>
#include <dqi/solvers/faces.hpp>
#include <dqi/solvers/fitting.hpp>
#include <dqi/solvers/galerkin.hpp>
#include <dqi/solvers/inverse.hpp>
#include <dqi/solvers/newton.hpp>
#include <dqi/solvers/norms.hpp>
#include <dqi/solvers/on_grid.hpp>
#include <dqi/solvers/pseudospectra.hpp>
#include <dqi/solvers/sensitivity.hpp>
#include <dqi/solvers/simulate.hpp>
#include <dqi/solvers/stability.hpp>
#include <dqi/solvers/symbol.hpp>
#include <dqi/solvers/zeros.hpp>
