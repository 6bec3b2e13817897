dqi_require(python3-dev Python 3.10 COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(
  _core NB_STATIC src/module.cpp src/analysis.cpp src/conditions.cpp src/domains.cpp src/duals.cpp src/exact.cpp src/files.cpp
  src/grids.cpp src/interpreter.cpp src/operators.cpp src/pickles.cpp src/problems.cpp src/rules.cpp src/solvers.cpp
  src/spectra.cpp src/values.cpp)
target_link_libraries(_core PRIVATE dqi::dqi Boost::headers)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 8)
nanobind_add_stub(core_stub MODULE _core OUTPUT _core.pyi PYTHON_PATH $<TARGET_FILE_DIR:_core> DEPENDS _core INCLUDE_PRIVATE)

install(TARGETS _core LIBRARY DESTINATION dqi)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_core.pyi DESTINATION dqi)
