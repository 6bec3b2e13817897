dqi_add_library(solvers src/fourier/FourierTransform.cpp src/direct/mumps.cpp)
dqi_compile(dqi_solvers loops 3 src/vectors.cpp src/types.cpp src/direct/BandFactors.cpp src/direct/banded.cpp
            src/separable/AxisModes.cpp src/separable/SeparableInverse.cpp src/linear/iterations.cpp
            src/linear/form_strength.cpp src/direct/sparse.cpp src/direct/PanelFactors.cpp)
dqi_compile(dqi_solvers linear 1 src/lapack.cpp src/threads.cpp src/system/Equations.cpp src/system/Fields.cpp
            src/system/System.cpp src/system/bloch.cpp src/system/boundaries.cpp src/system/condense.cpp
            src/system/elimination.cpp
            src/system/placement.cpp src/system/undeclared_form.cpp src/separable/PatchModel.cpp
            src/separable/Separation.cpp src/linear/Inverse.cpp src/linear/LinearProblem.cpp src/linear/LinearSolver.cpp
            src/linear/choose.cpp src/linear/diagonalised.cpp src/linear/by_twin.cpp src/linear/saddle_point.cpp
            src/linear/gmres.cpp src/linear/krylov.cpp src/linear/nearest_separable.cpp src/linear/patch_by_patch.cpp
            src/linear/regularity.cpp)
dqi_compile(dqi_solvers spectra 1 src/eigen/ShiftInvert.cpp src/eigen/SymmetricPencil.cpp src/eigen/arnoldi.cpp
            src/eigen/dense_eigen.cpp src/eigen/eigenpairs.cpp src/eigen/separable_modes.cpp
            src/stability/StateSpace.cpp src/stability/global_estimators.cpp src/stability/growth.cpp
            src/stability/local_estimators.cpp src/stability/numerical_abscissa.cpp src/stability/pseudospectra.cpp
            src/stability/rightmost.cpp src/stability/sensitivity.cpp src/stability/stability.cpp src/data/Curve.cpp
            src/data/doubts.cpp src/data/fitting.cpp src/data/smoothing.cpp src/instances.cpp)
dqi_compile(dqi_solvers time 1 src/time/Constraints.cpp src/time/Dynamics.cpp src/time/GrowthWatch.cpp src/time/ImplicitScheme.cpp
            src/time/Scheme.cpp src/time/SourceDerivative.cpp src/time/TimeLoop.cpp src/time/additive_runge_kutta.cpp
            src/time/evolve.cpp src/time/exponential.cpp src/time/forecast.cpp src/time/gauss_legendre.cpp
            src/time/simulate.cpp src/time/tr_bdf2.cpp src/fourier/FourierModes.cpp src/nonlinear/continuation.cpp
            src/nonlinear/newton.cpp src/nonlinear/solve_nonlinear.cpp src/problem/DiscreteProblem.cpp
            src/problem/StatedProblem.cpp src/problem/line_evolution.cpp src/problem/modes.cpp src/problem/sampled.cpp
            src/problem/start.cpp src/problem/weighted_residuals.cpp src/adapt/MeshSolver.cpp src/adapt/Partition.cpp
            src/adapt/Refinement.cpp src/adapt/collocate.cpp src/adapt/homotopy.cpp src/adapt/method_of_lines.cpp
            src/adapt/solve.cpp src/adapt/spectrum.cpp src/features.cpp)

target_link_libraries(dqi_solvers PUBLIC dqi::assembly
                      PRIVATE dqi::lapack ${CMAKE_DL_LIBS} $<BUILD_INTERFACE:Boost::headers>
                              $<BUILD_INTERFACE:Spectra::Spectra>)
# The BLAS picks its kernels for the machine at run time, which Eigen's own products cannot.
target_compile_definitions(dqi_solvers PRIVATE EIGEN_USE_BLAS)
# Under the sanitizers Eigen's decompositions are too slow to run unoptimised.
target_compile_options(dqi_solvers PRIVATE $<$<CONFIG:Release>:-O1> $<$<CONFIG:Sanitize>:-O1>)

# The library opens these when it runs, so it needs only their headers and where they lie. One file
# learns that, so the others compile alike with and without them.
function(use_if_found source macro library header)
  find_library(${macro}_LIBRARY ${library})
  if(${macro}_LIBRARY MATCHES "\\.(so|dylib)$")
    # Another version's header would lay its structures out differently. So the header must come from
    # the library's own prefix, and is included by its whole path.
    file(REAL_PATH ${${macro}_LIBRARY} path)
    cmake_path(GET path PARENT_PATH folder)
    find_file(own_header ${header} PATHS ${folder}/.. ${folder}/../.. PATH_SUFFIXES include include/mumps include/MUMPS
              NO_DEFAULT_PATH NO_CACHE)
  endif()
  if(own_header)
    set_property(SOURCE ${source} APPEND PROPERTY COMPILE_DEFINITIONS ${macro}="${path}" ${macro}_HEADER="${own_header}")
  else()
    message(STATUS "The optional library ${library} was not found, or not with its header")
  endif()
endfunction()
if(DQI_WITH_FFTW)
  # This library has the lock for FFTW's planner, and brings the rest of FFTW with it.
  use_if_found(src/fourier/FourierTransform.cpp DQI_THREADED_FFTW fftw3_threads fftw3.h)
  if(DQI_THREADED_FFTW_LIBRARY)
    message(STATUS "dqi will load FFTW, which is under the GPL; DQI_WITH_FFTW=OFF leaves it out")
  endif()
endif()
if(DQI_WITH_MUMPS)
  use_if_found(src/direct/mumps.cpp DQI_REAL_MUMPS dmumps_seq dmumps_c.h)
  use_if_found(src/direct/mumps.cpp DQI_COMPLEX_MUMPS zmumps_seq zmumps_c.h)
endif()

if(DQI_PETSC_USABLE)
  add_subdirectory(petsc)
endif()
