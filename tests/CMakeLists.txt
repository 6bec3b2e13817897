find_package(Boost 1.74 REQUIRED COMPONENTS unit_test_framework)

set(DQI_DATA_DIR ${PROJECT_SOURCE_DIR}/../shared/data
    CACHE PATH "Folder of the solar and CO2 data; without it, the tests that read them are skipped")

add_subdirectory(benchmarks)

# Tests spend their time in the library, and in the compiler.
add_compile_options($<$<CONFIG:Release>:-O1>)

add_executable(
  dqi_tests
  main.cpp
  operators/algebra.cpp
  operators/apply.cpp
  operators/duals.cpp
  operators/matrix_market.cpp
  assembly/domains.cpp
  assembly/ends.cpp
  assembly/exact.cpp
  assembly/forms.cpp
  assembly/geometry.cpp
  assembly/paper_tables.cpp
  assembly/rules.cpp
  assembly/spaces.cpp
  assembly/tensor.cpp
  assembly/uneven.cpp
  assembly/uniform.cpp
  solvers/adaptive.cpp
  solvers/boundary.cpp
  solvers/boxes.cpp
  solvers/complex.cpp
  solvers/condense.cpp
  solvers/constraints.cpp
  solvers/evolution.cpp
  solvers/fitting.cpp
  solvers/fourier.cpp
  solvers/grids.cpp
  solvers/inverses.cpp
  solvers/nonlinear.cpp
  solvers/nonnormal.cpp
  solvers/norms.cpp
  solvers/on_domains.cpp
  solvers/on_grid.cpp
  solvers/spectra.cpp
  solvers/stiff_spectra.cpp
  solvers/panels.cpp
  solvers/twins.cpp
  solvers/units.cpp
  solvers/weak.cpp
  solvers/zeros.cpp)
target_include_directories(dqi_tests PRIVATE . ..)
target_link_libraries(dqi_tests PRIVATE dqi::dqi dqi_paper hwy::hwy Boost::unit_test_framework)
target_compile_definitions(dqi_tests PRIVATE DQI_DOCS_DIR="${PROJECT_SOURCE_DIR}/docs"
                                             BOOST_BIND_GLOBAL_PLACEHOLDERS) # quiets Boost's own JSON parser

if(DQI_BUILD_COMMAND)
  target_sources(dqi_tests PRIVATE cli/commands.cpp cli/equations.cpp cli/files.cpp cli/hard_equations.cpp cli/measurements.cpp)
  target_link_libraries(dqi_tests PRIVATE dqi_cli_text)
  target_compile_definitions(dqi_tests PRIVATE DQI_COMMAND_DIR="$<TARGET_FILE_DIR:dqi_command>"
                                               DQI_DATA_DIR="${DQI_DATA_DIR}")
  add_dependencies(dqi_tests dqi_command)
endif()

# The files share their heavy Eigen templates, so together they compile in half the time.
set_target_properties(dqi_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 10)
set_source_files_properties(main.cpp solvers/panels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(solvers/panels.cpp PROPERTIES COMPILE_DEFINITIONS Eigen=dqi_eigen) # as in the library
if(CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  set(skipped --run_test=!@slow)
  # Unoptimised, Eigen's own dense products would be most of the time that some suites take.
  target_compile_definitions(dqi_tests PRIVATE EIGEN_USE_BLAS)
  target_link_libraries(dqi_tests PRIVATE dqi::lapack)
endif()
get_target_property(sources dqi_tests SOURCES)
foreach(source ${sources})
  file(STRINGS ${source} openings REGEX "TEST_SUITE\\(")
  foreach(opening ${openings})
    string(REGEX REPLACE ".*\\(([a-z_]+).*" "\\1" suite ${opening})
    add_test(NAME ${suite} COMMAND dqi_tests --run_test=${suite} ${skipped} --log_level=test_suite)
    set_tests_properties(${suite} PROPERTIES LABELS sanitized)
  endforeach()
endforeach()
if(DQI_BUILD_COMMAND)
  # These lack their data, or under the sanitizers have only slow cases.
  set_tests_properties(real_data cash_and_mazzia PROPERTIES SKIP_REGULAR_EXPRESSION
                                                            "precondition failed;no test cases matching")
endif()
set_tests_properties(boxes far_from_normal on_domains time_stepping twins PROPERTIES COST 100) # the longest start first

foreach(name allocation threads)
  add_executable(dqi_${name}_test operators/${name}.cpp)
  target_link_libraries(dqi_${name}_test PRIVATE dqi::dqi Boost::unit_test_framework Threads::Threads)
  add_test(NAME ${name} COMMAND dqi_${name}_test)
endforeach()
if(DQI_WITH_OPENMP AND OpenMP_CXX_FOUND)
  target_link_libraries(dqi_threads_test PRIVATE OpenMP::OpenMP_CXX)
endif()

find_library(DQI_USERS_FFTW fftw3)
if(DQI_WITH_FFTW AND DQI_WITH_MUMPS AND DQI_USERS_FFTW AND DQI_THREADED_FFTW_LIBRARY AND DQI_REAL_MUMPS_LIBRARY)
  add_executable(dqi_neighbours_test solvers/neighbours.cpp)
  set_target_properties(dqi_neighbours_test PROPERTIES ENABLE_EXPORTS ON)
  target_link_libraries(dqi_neighbours_test PRIVATE dqi::dqi Boost::unit_test_framework Threads::Threads ${DQI_USERS_FFTW})
  add_test(NAME neighbours COMMAND dqi_neighbours_test)
endif()

find_program(DQI_PYTHON python3 HINTS /usr/bin DOC "A Python that has SciPy")
execute_process(COMMAND ${DQI_PYTHON} -c "import vtkmodules.vtkIOXML" RESULT_VARIABLE no_vtk ERROR_QUIET)
if(no_vtk)
  message(STATUS "VTK files are not tested: that needs VTK's Python package")
else()
  add_executable(dqi_vtk_writer assembly/vtk_writer.cpp)
  target_link_libraries(dqi_vtk_writer PRIVATE dqi::dqi)
  add_test(NAME vtk COMMAND ${DQI_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/assembly/read_vtk.py $<TARGET_FILE:dqi_vtk_writer>)
endif()

if(TARGET dqi::petsc)
  add_executable(dqi_petsc_test solvers/petsc.cpp solvers/petsc_shares.cpp)
  target_compile_definitions(dqi_petsc_test PRIVATE DQI_MESH_DIR="${PROJECT_SOURCE_DIR}/examples/meshes")
  target_link_libraries(dqi_petsc_test PRIVATE dqi::petsc Boost::unit_test_framework)
  foreach(ranks 1 2 3 4)
    add_mpi_test(petsc_on_${ranks}_ranks dqi_petsc_test ${ranks})
  endforeach()
endif()

if(DQI_BUILD_COMMAND)
  add_subdirectory(docs)
  add_subdirectory(fuzz)
endif()
