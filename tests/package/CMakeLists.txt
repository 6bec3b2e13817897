# A user's project, made of the manual's own CMake blocks. .ci/package builds it outside the checkout.
cmake_minimum_required(VERSION 3.22)
project(consumer CXX)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(${CHECKOUT}/tests/docs/blocks.cmake)
add_executable(app consumer.cpp)
target_compile_options(app PRIVATE -march=native)

if(DQI_URL)
  read_blocks(${CHECKOUT}/docs/installing.md cmake recipe)
else()
  read_blocks(${CHECKOUT}/README.md cmake recipe)
endif()
cmake_language(EVAL CODE "${recipe}")

if(DQI_URL AND (TARGET dqi_command OR TARGET dqi_tests OR CMAKE_BUILD_TYPE))
  message(FATAL_ERROR "dqi added its command, its tests or a build type to this project")
endif()
if(WITH_PETSC)
  add_executable(petsc_app ${CHECKOUT}/examples/petsc_poisson.cpp)
  target_link_libraries(petsc_app PRIVATE dqi::petsc)
endif()
