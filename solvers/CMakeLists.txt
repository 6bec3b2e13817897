# Files of a group share their Eigen templates, so they compile faster together.
set(system src/types.cpp src/lapack.cpp src/threads.cpp src/features.cpp src/separable/AxisModes.cpp
           src/separable/Separation.cpp src/system/Fields.cpp src/system/System.cpp src/system/elimination.cpp
           src/system/boundaries.cpp src/system/placement.cpp src/system/undeclared_form.cpp)
set(methods src/linear/BandFactors.cpp src/separable/SeparableInverse.cpp src/linear/banded.cpp
            src/linear/diagonalised.cpp src/linear/form_strength.cpp src/linear/iterations.cpp src/linear/krylov.cpp
            src/linear/nearest_separable.cpp src/linear/patch_by_patch.cpp src/separable/PatchModel.cpp
            src/linear/sparse.cpp)
set(problems src/linear/Equations.cpp src/linear/Inverse.cpp src/linear/LinearProblem.cpp
             src/linear/LinearSolver.cpp src/linear/choose.cpp src/linear/regularity.cpp
             src/nonlinear/Linearisation.cpp src/nonlinear/continuation.cpp src/nonlinear/solve_nonlinear.cpp)
set(time src/time/Dynamics.cpp src/time/GrowthWatch.cpp src/time/SourceDerivative.cpp src/time/StageSolver.cpp
         src/time/TimeLoop.cpp src/time/additive_runge_kutta.cpp src/time/evolve.cpp src/time/forecast.cpp
         src/time/gauss_legendre.cpp src/time/simulate.cpp src/time/tr_bdf2.cpp)
set(spectra src/eigen/ShiftInvert.cpp src/eigen/arnoldi.cpp src/eigen/dense_eigen.cpp src/eigen/eigenpairs.cpp
            src/eigen/separable_modes.cpp src/stability/global_estimators.cpp src/stability/local_estimators.cpp
            src/stability/stability.cpp)
set(norms src/stability/StateSpace.cpp src/stability/numerical_abscissa.cpp src/stability/pseudospectra.cpp
          src/stability/rightmost.cpp src/system/bloch.cpp)
set(adapt src/adapt/MeshSolver.cpp src/adapt/Partition.cpp src/adapt/Refinement.cpp src/adapt/homotopy.cpp
          src/adapt/solve.cpp src/adapt/spectrum.cpp src/problem/DiscreteProblem.cpp src/problem/LineEvolution.cpp
          src/problem/StatedProblem.cpp src/problem/WeightedResiduals.cpp src/problem/collocate.cpp
          src/problem/method_of_lines.cpp src/problem/modes.cpp src/problem/start.cpp)
set(fourier src/fourier/FourierModes.cpp src/time/exponential.cpp)
set(data src/data/Curve.cpp src/data/doubts.cpp src/data/fitting.cpp src/data/smoothing.cpp)
dqi_add_library(solvers ${adapt} ${data} ${spectra} ${norms} ${methods} ${system} ${problems} ${time} ${fourier}
                src/fourier/FourierTransform.cpp src/instances.cpp src/linear/mumps.cpp)
set_target_properties(dqi_solvers PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(group system methods problems spectra norms time fourier adapt data)
  set_source_files_properties(${${group}} PROPERTIES UNITY_GROUP ${group})
endforeach()

target_link_libraries(dqi_solvers PUBLIC dqi::assembly
                      PRIVATE dqi::lapack ${CMAKE_DL_LIBS} $<BUILD_INTERFACE:Boost::headers>
                              $<BUILD_INTERFACE:Spectra::Spectra>)
# The BLAS picks its kernels for the machine at run time, which Eigen's own products cannot.
target_compile_definitions(dqi_solvers PRIVATE EIGEN_USE_BLAS)
# -O3 doubles the time that Eigen's decompositions take to compile, and gains them nothing.
# Under the sanitizers they are too slow to run unoptimised.
target_compile_options(dqi_solvers PRIVATE $<$<CONFIG:Release>:-O2> $<$<CONFIG:Sanitize>:-O1>)

# The library opens these when it runs, so it needs only their headers and where they lie. One file
# learns that, so the others compile alike with and without them.
function(use_if_found source macro library header)
  find_library(${macro}_LIBRARY ${library})
  find_path(${macro}_HEADERS ${header})
  if(${macro}_LIBRARY MATCHES "\\.(so|dylib)$" AND ${macro}_HEADERS)
    file(REAL_PATH ${${macro}_LIBRARY} path)
    set_property(SOURCE ${source} APPEND PROPERTY COMPILE_DEFINITIONS ${macro}="${path}")
    target_include_directories(dqi_solvers SYSTEM PRIVATE ${${macro}_HEADERS})
  else()
    message(STATUS "The optional library ${library} was not found")
  endif()
endfunction()
if(DQI_WITH_FFTW)
  use_if_found(src/fourier/FourierTransform.cpp DQI_FFTW fftw3 fftw3.h)
endif()
if(DQI_WITH_MUMPS)
  use_if_found(src/linear/mumps.cpp DQI_REAL_MUMPS dmumps_seq dmumps_c.h)
  use_if_found(src/linear/mumps.cpp DQI_COMPLEX_MUMPS zmumps_seq zmumps_c.h)
endif()

if(DQI_PETSC_USABLE)
  add_subdirectory(petsc)
endif()
