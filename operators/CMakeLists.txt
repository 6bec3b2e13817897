dqi_add_library(
  operators
  src/instances.cpp
  src/kernels.cpp
  src/complex_algebra.cpp
  src/complex_instances.cpp
  src/derivative.cpp
  src/entrywise.cpp
  src/kronecker_terms.cpp
  src/matrix_market.cpp
  src/rule_instances.cpp
  src/signatures.cpp
  src/support.cpp)
target_link_libraries(dqi_operators PUBLIC Eigen3::Eigen PRIVATE hwy::hwy Threads::Threads)

# The kernels are vectorised and unrolled by hand, and -O3 would only take three times as long.
# The others gain nothing from it.
set_source_files_properties(src/kernels.cpp src/complex_algebra.cpp src/complex_instances.cpp
                            src/derivative.cpp src/entrywise.cpp src/kronecker_terms.cpp src/matrix_market.cpp src/rule_instances.cpp
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)
# This shortens the sanitized tests. For the kernels it would take longer to compile than it saves.
set_property(SOURCE src/instances.cpp APPEND PROPERTY COMPILE_OPTIONS $<$<CONFIG:Sanitize>:-O1>)

if(DQI_WITH_OPENMP AND OpenMP_CXX_FOUND)
  # One file has threads. A static library needs the runtime of the compiler that built it, which
  # the imported target would replace with that of the user's compiler.
  separate_arguments(openmp_flags NATIVE_COMMAND "${OpenMP_CXX_FLAGS}")
  set_source_files_properties(src/support.cpp PROPERTIES COMPILE_OPTIONS "${openmp_flags}")
  target_link_libraries(dqi_operators PRIVATE ${OpenMP_CXX_LIBRARIES})
endif()
