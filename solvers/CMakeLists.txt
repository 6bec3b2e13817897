dqi_add_library(
  solvers
  src/dense_eigen.cpp
  src/arnoldi.cpp
  src/sparse_factorisations.cpp
  src/BandedLu.cpp
  src/Constraints.cpp
  src/Factorisation.cpp
  src/LinearSolver.cpp
  src/eigenpairs.cpp
  src/evolution.cpp
  src/instances.cpp
  src/newton.cpp
  src/spectrum_outline.cpp
  src/stability.cpp)
target_link_libraries(dqi_solvers PUBLIC dqi::assembly
                      PRIVATE LAPACK::LAPACK $<BUILD_INTERFACE:Boost::headers>
                              $<BUILD_INTERFACE:Spectra::Spectra>)
# -O3 doubles the time that Eigen's decompositions take to compile, and gains them nothing.
target_compile_options(dqi_solvers PRIVATE $<$<CONFIG:Release>:-O2>)
# Unoptimised, Eigen's dense products and QR iteration are a hundred times slower.
set_source_files_properties(src/arnoldi.cpp src/dense_eigen.cpp
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Debug,None>:-O1>)

if(DQI_PETSC_USABLE)
  add_subdirectory(petsc)
endif()
