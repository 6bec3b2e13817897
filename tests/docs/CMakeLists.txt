# The manual's snippets, compiled and run. A page's C++ blocks make one function and its sh blocks
# one script, so each may build on those above it. tests/package tries the CMake blocks.
include(blocks.cmake)

execute_process(COMMAND ${DQI_PYTHON} -c "import scipy" RESULT_VARIABLE no_scipy ERROR_QUIET)
if(no_scipy)
  message(STATUS "The manual's Python is not tested: it needs SciPy")
endif()

read_blocks(${PROJECT_SOURCE_DIR}/README.md cpp readme)
file(CONFIGURE OUTPUT readme.cpp CONTENT "@readme@" @ONLY)

file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/docs/*.md)
set(functions "")
set(calls "")
foreach(page ${PROJECT_SOURCE_DIR}/README.md ${pages})
  get_filename_component(name ${page} NAME_WE)
  read_blocks(${page} cpp code)
  if(NOT code STREQUAL "" AND NOT name STREQUAL "README")
    string(APPEND functions "void ${name}_page() {\n${code}}\n")
    string(APPEND calls "  ${name}_page();\n")
  endif()

  read_blocks(${page} sh script)
  read_blocks(${page} python program)
  if(NOT program STREQUAL "" AND NOT no_scipy)
    string(APPEND script "'${DQI_PYTHON}' <<'END'\n${program}END\n")
  endif()
  if(NOT script STREQUAL "")
    file(CONFIGURE OUTPUT ${name}/script.sh CONTENT "@script@" @ONLY)
    add_test(NAME manual_${name} COMMAND bash -eux -o pipefail script.sh
             WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${name})
    set_tests_properties(manual_${name} PROPERTIES ENVIRONMENT_MODIFICATION
                                                   PATH=path_list_prepend:${PROJECT_BINARY_DIR})
  endif()
endforeach()

file(CONFIGURE OUTPUT pages.cpp @ONLY CONTENT [[
#undef NDEBUG
#include <dqi/multiprecision.hpp>
#include <Spectra/SymEigsSolver.h>
#include <cassert>
#include <iostream>
#include <sstream>
@functions@
int main() {
@calls@}
]])
foreach(name readme pages)
  add_executable(manual_${name}_cpp ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
  target_link_libraries(manual_${name}_cpp PRIVATE dqi::dqi Boost::headers Spectra::Spectra)
  target_compile_options(manual_${name}_cpp PRIVATE -O0)
  add_test(NAME manual_${name}_cpp COMMAND manual_${name}_cpp)
endforeach()

if(TARGET dqi::petsc)
  read_blocks(${PROJECT_SOURCE_DIR}/docs/petsc.md "cpp petsc" code)
  file(CONFIGURE OUTPUT petsc.cpp @ONLY CONTENT [[
#undef NDEBUG
#include <dqi/dqi.hpp>
#include <dqi/petsc.hpp>
#include <cassert>
int main() {
  PetscInitializeNoArguments();
  {
@code@  }
  return PetscFinalize();
}
]])
  add_executable(manual_petsc_cpp ${CMAKE_CURRENT_BINARY_DIR}/petsc.cpp)
  target_link_libraries(manual_petsc_cpp PRIVATE dqi::petsc)
  target_compile_options(manual_petsc_cpp PRIVATE -O0)
  add_mpi_test(manual_petsc_cpp manual_petsc_cpp 2)
endif()
