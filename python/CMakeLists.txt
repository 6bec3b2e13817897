dqi_require(python3-dev Python 3.10 COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_STATIC NOMINSIZE)
dqi_compile(
  _core bindings 1 src/module.cpp src/analysis.cpp src/conditions.cpp src/domains.cpp src/duals.cpp src/exact.cpp src/files.cpp
  src/grids.cpp src/interpreter.cpp src/operators.cpp src/pickles.cpp src/problems.cpp src/rules.cpp src/stored_forms.cpp src/solvers.cpp
  src/spaces.cpp src/spectra.cpp src/values.cpp)
target_link_libraries(_core PRIVATE dqi::dqi Boost::headers)

# Only one file sees PETSc, so the others compile alike with and without it.
target_sources(_core PRIVATE src/petsc.cpp)
if(TARGET dqi::petsc)
  set_source_files_properties(
    src/petsc.cpp
    PROPERTIES COMPILE_DEFINITIONS "DQI_PYTHON_PETSC;$<TARGET_PROPERTY:dqi_petsc,INTERFACE_COMPILE_DEFINITIONS>"
               INCLUDE_DIRECTORIES "$<TARGET_PROPERTY:dqi_petsc,INTERFACE_INCLUDE_DIRECTORIES>"
               COMPILE_OPTIONS $<$<CONFIG:Release>:-O1>)
  target_link_libraries(_core PRIVATE $<LINK_ONLY:dqi::petsc>)
endif()

# nanobind's own files spend most of their time on the same headers, and are written to compile as one.
get_target_property(nanobind_library _core LINK_LIBRARIES)
list(FILTER nanobind_library INCLUDE REGEX "^nanobind-static")
set_target_properties(${nanobind_library} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(${nanobind_library} PRIVATE $<$<CONFIG:Release>:-O1>)

nanobind_add_stub(core_stub MODULE _core OUTPUT _core.pyi PYTHON_PATH $<TARGET_FILE_DIR:_core> DEPENDS _core INCLUDE_PRIVATE)

install(TARGETS _core LIBRARY DESTINATION dqi)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_core.pyi DESTINATION dqi)
include(${PROJECT_SOURCE_DIR}/cmake/notices.cmake)
