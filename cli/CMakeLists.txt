find_package(CLI11 2.1 REQUIRED)
find_package(fmt REQUIRED)
find_package(muparser REQUIRED)

# What reads users' text. The tests and the fuzzers link it too.
add_library(dqi_cli_text STATIC Expression.cpp Layout.cpp LineReader.cpp TableReader.cpp cells.cpp
                                output.cpp samples.cpp text.cpp)
target_include_directories(dqi_cli_text INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(dqi_cli_text PUBLIC dqi::operators fmt::fmt Threads::Threads
                      PRIVATE Boost::headers muparser::muparser)

add_executable(dqi_command Frame.cpp Problem.cpp data_commands.cpp equation_commands.cpp grids.cpp
                           main.cpp operator_commands.cpp options.cpp plots.cpp)
target_link_libraries(dqi_command PRIVATE dqi::dqi dqi_cli_text Boost::headers CLI11::CLI11)
target_compile_options(dqi_command PRIVATE $<$<CONFIG:Release>:-O1>) # the work is in the libraries
target_compile_definitions(dqi_command PRIVATE DQI_VERSION="${PROJECT_VERSION}")
set_target_properties(dqi_command PROPERTIES OUTPUT_NAME dqi
                                             RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(DQI_INSTALL)
  file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(dqi_command PROPERTIES INSTALL_RPATH "$ORIGIN/${to_libraries}")
  install(TARGETS dqi_command)
endif()
