find_package(CLI11 2.1 REQUIRED)
find_package(fmt REQUIRED)
find_package(Iconv REQUIRED)
find_package(muparser REQUIRED)

# What reads users' text. The tests and the fuzzers link it too.
add_library(dqi_cli_text STATIC equation/Expression.cpp equation/arithmetic.cpp output/streams.cpp table/LineReader.cpp
                                table/Scale.cpp table/TableFormat.cpp table/TableReader.cpp table/fields.cpp
                                table/markers.cpp table/ordering.cpp table/samples.cpp table/stamps.cpp text.cpp)
target_include_directories(dqi_cli_text PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/solvers/include)
target_link_libraries(dqi_cli_text PUBLIC dqi::operators fmt::fmt Threads::Threads
                      PRIVATE Boost::headers muparser::muparser Iconv::Iconv)
set_target_properties(dqi_cli_text PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

# These share the library's headers, which take most of the time to compile.
set(numerical equation/Statement.cpp grids.cpp)
foreach(name Data diff evolve integrate matrix norm resample solve spectrum stability weights zeros)
  list(APPEND numerical commands/${name}.cpp)
endforeach()
add_executable(dqi_command ${numerical} main.cpp options.cpp output/axes.cpp output/plots.cpp)
set_target_properties(dqi_command PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${numerical} PROPERTIES UNITY_GROUP numerical)
target_link_libraries(dqi_command PRIVATE dqi::dqi dqi_cli_text Boost::headers CLI11::CLI11)
target_compile_options(dqi_command PRIVATE $<$<CONFIG:Release>:-O1>) # the work is in the libraries
target_compile_definitions(dqi_command PRIVATE DQI_VERSION="${PROJECT_VERSION}")
set_target_properties(dqi_command PROPERTIES OUTPUT_NAME dqi
                                             RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(DQI_INSTALL)
  file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(dqi_command PROPERTIES INSTALL_RPATH "${DQI_ORIGIN}/${to_libraries}")
  install(TARGETS dqi_command)
endif()
