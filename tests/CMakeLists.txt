find_package(Boost 1.74 REQUIRED COMPONENTS unit_test_framework)

add_executable(
  dqi_tests
  main.cpp
  operators/algebra.cpp
  operators/apply.cpp
  operators/matrix_market.cpp
  assembly/uneven.cpp
  assembly/uniform.cpp
  solvers/norms.cpp
  solvers/zeros.cpp)
target_include_directories(dqi_tests PRIVATE .)
target_link_libraries(dqi_tests PRIVATE dqi::dqi hwy::hwy Boost::unit_test_framework)
# Tests spend their time in the library, and in the compiler.
target_compile_options(dqi_tests PRIVATE -O1)
