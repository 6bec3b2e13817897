# The tests check these same tables against the paper.
add_library(dqi_paper STATIC tables.cpp)
target_include_directories(dqi_paper INTERFACE .)
target_link_libraries(dqi_paper PUBLIC dqi::dqi Boost::headers)

add_example(paper_tables main.cpp)
add_test(NAME example_paper_tables COMMAND example_paper_tables)
target_link_libraries(example_paper_tables PRIVATE dqi_paper)
set_target_properties(example_paper_tables PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)
