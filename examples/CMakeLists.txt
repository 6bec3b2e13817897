# The examples spend their time in the library, so they need little optimising themselves.
add_compile_options($<$<CONFIG:Release>:-O1>)
add_compile_definitions(DQI_MESH_DIR="${CMAKE_CURRENT_SOURCE_DIR}/meshes")

# Each example is a program of its own, which is built on request: example_NAME.
function(add_example name)
  add_executable(example_${name} ${ARGN})
  set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(example_${name} PRIVATE dqi::dqi Boost::headers)
endfunction()

file(GLOB names RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS *.cpp)
list(TRANSFORM names REPLACE "\\.cpp$" "")
list(REMOVE_ITEM names petsc_poisson)
foreach(name ${names})
  add_example(${name} EXCLUDE_FROM_ALL ${name}.cpp)
endforeach()
add_example_checks(examples ${names})

# .ci/released uses this file too, on those of a release's examples that differ from today's.
if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/paper_tables)
  add_subdirectory(paper_tables paper)
endif()
if(TARGET dqi::petsc AND EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/petsc_poisson.cpp)
  add_executable(example_petsc_poisson petsc_poisson.cpp)
  set_target_properties(example_petsc_poisson PROPERTIES OUTPUT_NAME petsc_poisson)
  target_link_libraries(example_petsc_poisson PRIVATE dqi::petsc)
  add_mpi_test(example_petsc_poisson example_petsc_poisson 2)
endif()
