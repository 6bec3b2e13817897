# .ci/released puts this beside a release's examples and manual, to build them as a user would.
cmake_minimum_required(VERSION 3.22)
project(released LANGUAGES CXX)

find_package(dqi REQUIRED)
find_package(Boost REQUIRED)
find_package(Spectra REQUIRED)

enable_testing()
include(cmake/mpi-test.cmake)
include(examples.cmake)
add_subdirectory(examples)
add_subdirectory(tests/docs)
