find_package(Boost 1.74 REQUIRED COMPONENTS unit_test_framework)

add_executable(
  dqi_tests
  main.cpp
  operators/algebra.cpp
  operators/apply.cpp
  operators/matrix_market.cpp
  assembly/exact.cpp
  assembly/paper_tables.cpp
  assembly/tensor.cpp
  assembly/uneven.cpp
  assembly/uniform.cpp
  solvers/boundary.cpp
  solvers/evolution.cpp
  solvers/norms.cpp
  solvers/spectra.cpp
  solvers/zeros.cpp)
target_include_directories(dqi_tests PRIVATE .)
target_link_libraries(dqi_tests PRIVATE dqi::dqi dqi_paper hwy::hwy Boost::unit_test_framework)
target_precompile_headers(dqi_tests PRIVATE support.hpp)
set_source_files_properties(main.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
# Tests spend their time in the library, and in the compiler.
target_compile_options(dqi_tests PRIVATE -O1)
