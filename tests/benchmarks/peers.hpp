#pragma once

#include "Contest.hpp"

namespace dqi::bench {

/// Second-order differences for Poisson's equation on the unit square or cube, by FFTW's sine
/// transform. It takes f inside and u on the walls, and gives u.
std::function<VectorXd(VectorXd)> sine_transform_solver(Index cells, int dimensions);

/// PETSc's GMRES with hypre's BoomerAMG. Each call sets that up and solves.
std::function<VectorXd()> multigrid_solver(const Sparse& matrix, const VectorXd& f,
                                           double tolerance);

/// The six lowest eigenpairs by Spectra's own shift-invert solver.
Entry stock_spectra(const Sparse& matrix);

}  // namespace dqi::bench
