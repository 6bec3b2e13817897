cmake_minimum_required(VERSION 3.22)
project(
  dqi
  VERSION 0.1.0
  DESCRIPTION "Spline quasi-interpolants as explicit sparse operators"
  LANGUAGES CXX)

option(DQI_BUILD_COMMAND "Build the dqi command" ${PROJECT_IS_TOP_LEVEL})
option(DQI_INSTALL "Add the install rules" ${PROJECT_IS_TOP_LEVEL})
option(DQI_WITH_OPENMP "Use threads for large sizes, if OpenMP is found" ON)
option(DQI_WITH_PETSC "Build dqi::petsc, if PETSc is found" ON)

if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests, examples and benchmarks" ON)
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
  set(CMAKE_CXX_STANDARD 17)
  set(CMAKE_CXX_EXTENSIONS OFF)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

include(GNUInstallDirs)
include(cmake/library.cmake)

find_package(Eigen3 REQUIRED NO_MODULE) # asked for a version, it would refuse later ones
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "dqi needs Eigen 3.4 or later, not ${Eigen3_VERSION}")
endif()
find_package(Boost 1.74 REQUIRED)
find_package(hwy 1.0 REQUIRED)
find_package(Spectra 1.0 REQUIRED)
include(cmake/find-lapack.cmake)
find_package(Threads REQUIRED)
if(DQI_WITH_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(DQI_WITH_PETSC)
  include(cmake/find-petsc.cmake)
endif()

add_subdirectory(operators)
add_subdirectory(assembly)
add_subdirectory(solvers)

add_library(dqi INTERFACE)
add_library(dqi::dqi ALIAS dqi)
target_link_libraries(dqi INTERFACE dqi::solvers)

if(DQI_BUILD_COMMAND)
  add_subdirectory(cli)
endif()
if(DQI_INSTALL)
  include(cmake/install.cmake)
endif()
if(PROJECT_IS_TOP_LEVEL AND BUILD_TESTING)
  enable_testing()
  include(cmake/mpi-test.cmake)
  add_subdirectory(examples)
  add_subdirectory(tests)
endif()
