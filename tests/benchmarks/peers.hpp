#pragma once

#include "Contest.hpp"

namespace dqi::bench {

/// Second-order differences for Poisson's equation on the unit square or cube, by FFTW's sine
/// transform. It takes f inside and u on the walls, and gives u.
std::function<VectorXd(VectorXd)> sine_transform_solver(Index cells, int dimensions);

/// PETSc's GMRES with hypre's BoomerAMG. Each call sets that up and solves.
std::function<VectorXd()> multigrid_solver(const Sparse& matrix, const VectorXd& f,
                                           double tolerance);

/// SUNDIALS' CVODE from t = 0, with its band solver or else with GMRES. If the problem has
/// conditions, the two end values are held.
VectorXd by_cvode(Evolution problem, VectorXd u, double until, double tolerance,
                  std::optional<int> half_band);

/// The six lowest eigenpairs by Spectra's own shift-invert solver.
Entry stock_spectra(const Sparse& matrix);

}  // namespace dqi::bench
