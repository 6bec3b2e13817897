dqi_add_library(assembly src/instances.cpp src/rational_instances.cpp src/cardinal_kernel.cpp)
target_link_libraries(dqi_assembly PUBLIC dqi::operators
                      PRIVATE hwy::hwy $<BUILD_INTERFACE:Boost::headers>)
