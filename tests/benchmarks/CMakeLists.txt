if(TARGET dqi::petsc)
  add_executable(dqi_bench_ranks EXCLUDE_FROM_ALL ranks.cpp)
  target_link_libraries(dqi_bench_ranks PRIVATE dqi::petsc)
endif()

find_package(benchmark QUIET)
find_package(GSL QUIET)
find_library(DQI_FFTW fftw3)
find_library(DQI_CVODE sundials_cvode)
if(NOT benchmark_FOUND OR NOT GSL_FOUND OR NOT DQI_FFTW OR NOT DQI_CVODE OR NOT TARGET dqi::petsc)
  message(STATUS "The benchmarks are left out: they need Google Benchmark, GSL, FFTW, SUNDIALS and PETSc")
  return()
endif()

add_executable(dqi_bench EXCLUDE_FROM_ALL accuracy.cpp apply.cpp assembly.cpp boxes.cpp fftw_peer.cpp main.cpp
                                          petsc_peer.cpp solvers.cpp splines.cpp stepping.cpp sundials_peer.cpp)
target_link_libraries(dqi_bench PRIVATE dqi::dqi dqi::petsc benchmark::benchmark GSL::gsl Boost::headers
                                        Spectra::Spectra ${DQI_FFTW} ${DQI_CVODE} ${CMAKE_DL_LIBS})
if(DQI_WITH_OPENMP AND OpenMP_CXX_FOUND)
  target_link_libraries(dqi_bench PRIVATE OpenMP::OpenMP_CXX)
endif()

# The peers' templates are compiled here, so this tunes them, and not dqi, to the machine.
set(DQI_PEER_FLAGS -march=native CACHE STRING "Extra compiler flags for the benchmarks' peers")
target_compile_options(dqi_bench PRIVATE ${DQI_PEER_FLAGS})
# Its threaded product is slower on one thread than its plain one.
target_compile_definitions(dqi_bench PRIVATE EIGEN_DONT_PARALLELIZE)
