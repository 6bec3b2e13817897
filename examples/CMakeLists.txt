# The examples spend their time in the library, so they need little optimising themselves.
add_compile_options($<$<CONFIG:Release>:-O1>)

function(add_example name)
  add_executable(example_${name} ${ARGN})
  set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(example_${name} PRIVATE dqi::dqi)
  add_test(NAME example_${name} COMMAND example_${name})
  set_tests_properties(example_${name} PROPERTIES LABELS examples)
endfunction()

foreach(name advection boundary_layer bratu burgers cahn_hilliard cavity checkerboard clamped_beam clamped_plate conduction
             cylinder disk drum elliptic_membrane gray_scott harmonic_oscillator heat l_shape layered_wall mathieu
             ode_demo orr_sommerfeld poisson round_drum scherk shock_layer soliton spectral_check stencils
             transient_growth twisted_block wave wave_packet wire)
  add_example(${name} ${name}.cpp)
endforeach()
target_link_libraries(example_stencils PRIVATE Boost::headers)
share_precompiled_header(.)

add_subdirectory(paper_tables paper)

if(TARGET dqi::petsc)
  add_executable(example_petsc_poisson petsc_poisson.cpp)
  set_target_properties(example_petsc_poisson PROPERTIES OUTPUT_NAME petsc_poisson)
  target_link_libraries(example_petsc_poisson PRIVATE dqi::petsc)
  add_mpi_test(example_petsc_poisson example_petsc_poisson 2)
endif()
