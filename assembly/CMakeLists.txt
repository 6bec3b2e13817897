set(domains src/domains/Domain.cpp src/domains/GluedPatches.cpp src/domains/PatchMap.cpp src/domains/PatchRule.cpp
            src/domains/partial_rule.cpp src/domains/shapes.cpp)
dqi_add_library(assembly src/instances.cpp src/rational_instances.cpp src/cardinal_kernel.cpp src/form_instances.cpp
                src/rank.cpp src/vtk.cpp src/weighted_rule.cpp ${domains})
set_target_properties(dqi_assembly PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(${domains} PROPERTIES UNITY_GROUP domains)
target_link_libraries(dqi_assembly PUBLIC dqi::operators
                      PRIVATE hwy::hwy $<BUILD_INTERFACE:Boost::headers>)
# Exact arithmetic spends its time in gcds, which unrolling does not help. Forms spend it in the operators.
set_source_files_properties(src/rational_instances.cpp src/form_instances.cpp src/rank.cpp src/vtk.cpp src/weighted_rule.cpp
                            PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)
