dqi_add_library(operators src/kernels.cpp src/support.cpp)
target_link_libraries(dqi_operators PUBLIC Eigen3::Eigen PRIVATE hwy::hwy Threads::Threads)

# The kernels are vectorised and unrolled by hand, and -O3 would only take three times as long.
set_property(SOURCE src/kernels.cpp PROPERTY COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)
# The linker takes a shared template from the first file that has it, so the fastest come first.
dqi_compile(dqi_operators double 3 src/double_instances.cpp)
dqi_compile(dqi_operators algebra 1 src/Space.cpp src/complex_algebra.cpp src/complex_instances.cpp src/derivative.cpp
            src/entrywise.cpp src/kronecker_terms.cpp src/matrix_market.cpp src/signatures.cpp)
dqi_compile(dqi_operators other_scalars g src/other_instances.cpp)
# This shortens the sanitized tests by more than it takes to compile.
set_property(SOURCE src/kernels.cpp ${CMAKE_CURRENT_BINARY_DIR}/groups/double.cpp APPEND
             PROPERTY COMPILE_OPTIONS $<$<CONFIG:Sanitize>:-O1>)

if(DQI_WITH_OPENMP AND OpenMP_CXX_FOUND)
  # One file has threads. A static library needs the runtime of the compiler that built it, which
  # the imported target would replace with that of the user's compiler.
  separate_arguments(openmp_flags NATIVE_COMMAND "${OpenMP_CXX_FLAGS}")
  set_source_files_properties(src/support.cpp PROPERTIES COMPILE_OPTIONS "${openmp_flags}")
  target_link_libraries(dqi_operators PRIVATE ${OpenMP_CXX_LIBRARIES})
endif()
