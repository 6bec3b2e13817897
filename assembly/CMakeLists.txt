dqi_add_library(assembly src/cardinal_kernel.cpp)
target_link_libraries(dqi_assembly PUBLIC dqi::operators PRIVATE hwy::hwy $<BUILD_INTERFACE:Boost::headers>)

# The linker takes a shared template from the first file that has it, so the fastest come first.
dqi_compile(dqi_assembly double 3 src/double_instances.cpp)
dqi_compile(dqi_assembly domains 2 src/domains/Domain.cpp src/domains/GluedPatches.cpp src/domains/PatchMap.cpp
            src/domains/Patch.cpp src/domains/domain_rules.cpp src/domains/preimage.cpp src/domains/partial_rule.cpp src/domains/shapes.cpp src/rank.cpp src/vtk.cpp
            src/weighted_rule.cpp)
dqi_compile(dqi_assembly other_scalars 1 src/rational_instances.cpp src/other_instances.cpp)
