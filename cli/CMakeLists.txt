find_package(CLI11 2.1 REQUIRED)
find_package(fmt REQUIRED)
find_package(Iconv REQUIRED)
find_package(muparser REQUIRED)

# What reads users' text. The tests and the fuzzers link it too.
add_library(dqi_cli_text STATIC)
# The first group runs for every row of a long table.
dqi_compile(dqi_cli_text rows 2 output/streams.cpp table/LineReader.cpp table/TableReader.cpp table/fields.cpp
            table/markers.cpp table/samples.cpp table/stamps.cpp text.cpp)
dqi_compile(dqi_cli_text text 1 equation/Expression.cpp equation/arithmetic.cpp table/Scale.cpp table/TableFormat.cpp
            table/ordering.cpp table/scans.cpp table/wraps.cpp)
target_include_directories(dqi_cli_text PUBLIC ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/solvers/include)
target_link_libraries(dqi_cli_text PUBLIC dqi::operators fmt::fmt Threads::Threads
                      PRIVATE Boost::headers muparser::muparser Iconv::Iconv)

add_executable(dqi_command)
dqi_compile(dqi_command commands 1 commands/Data.cpp commands/diff.cpp commands/evolve.cpp commands/integrate.cpp
            commands/matrix.cpp commands/norm.cpp commands/resample.cpp commands/solve.cpp commands/spectrum.cpp
            commands/stability.cpp commands/weights.cpp commands/zeros.cpp equation/Statement.cpp grids.cpp main.cpp
            output/axes.cpp output/plots.cpp)
dqi_compile(dqi_command options 0 options.cpp)
target_link_libraries(dqi_command PRIVATE dqi::dqi dqi_cli_text Boost::headers CLI11::CLI11)
target_compile_definitions(dqi_command PRIVATE DQI_VERSION="${PROJECT_VERSION}")
set_target_properties(dqi_command PROPERTIES OUTPUT_NAME dqi
                                             RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(DQI_INSTALL)
  file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(dqi_command PROPERTIES INSTALL_RPATH "${DQI_ORIGIN}/${to_libraries}")
  install(TARGETS dqi_command)
endif()
