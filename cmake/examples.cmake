# add_example_checks(TARGET NAME...): one program that holds the examples NAME.cpp of the current folder,
# and a test for each. `TARGET NAME` runs one. They share dqi's headers and Eigen's templates, which for
# a short program are nearly all of the time to compile.
function(add_example_checks target)
  set(bodies "")
  set(calls "")
  foreach(name ${ARGN})
    string(APPEND bodies "#define main ${name}_main\n#include \"${name}.cpp\"\n#undef main\n")
    string(APPEND calls "  if (name == \"${name}\") return run_example(${name}_main, argc - 1, argv + 1);\n")
    add_test(NAME example_${name} COMMAND ${target} ${name})
    set_tests_properties(example_${name} PROPERTIES LABELS examples)
  endforeach()
  file(CONFIGURE OUTPUT ${target}.cpp @ONLY CONTENT [[
#include <string>
@bodies@
int run_example(int (*example)(), int, char**) { return example(); }
int run_example(int (*example)(int, char**), int argc, char** argv) { return example(argc, argv); }

int main(int argc, char** argv) {
  const std::string name = argc > 1 ? argv[1] : "";
@calls@  return 2;
}
]])
  add_executable(${target} ${CMAKE_CURRENT_BINARY_DIR}/${target}.cpp)
  target_include_directories(${target} PRIVATE .)
  target_link_libraries(${target} PRIVATE dqi::dqi Boost::headers)
endfunction()
