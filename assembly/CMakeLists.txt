dqi_add_library(assembly src/cardinal_kernel.cpp)
target_link_libraries(dqi_assembly PUBLIC dqi::operators PRIVATE hwy::hwy $<BUILD_INTERFACE:Boost::headers>)

# The linker takes a shared template from the first file that has it, so the fastest come first.
dqi_compile(dqi_assembly double 3 src/double_instances.cpp src/domains/PatchMap.cpp src/domains/domain_rules.cpp
            src/domains/preimage.cpp src/rank.cpp)
dqi_compile(dqi_assembly set_up 1 src/rational_instances.cpp src/complex_instances.cpp src/domains/Domain.cpp
            src/domains/GluedPatches.cpp src/domains/Patch.cpp src/domains/partial_rule.cpp src/domains/ScatteredPoints.cpp
            src/domains/shapes.cpp src/domains/shares.cpp src/domains/split.cpp)
dqi_compile(dqi_assembly meshes 1 src/domains/contact.cpp src/domains/nurbs.cpp src/domains/PatchTiles.cpp src/meshes/elements.cpp
            src/meshes/from_mesh.cpp src/meshes/gmsh.cpp)
dqi_compile(dqi_assembly spaces 3 src/spaces/Integrator.cpp src/twin/fekete.cpp)
dqi_compile(dqi_assembly fields 1 src/spaces/Expression.cpp src/spaces/Field.cpp src/spaces/FunctionSpace.cpp
            src/spaces/conditions.cpp src/twin/twin.cpp src/vtk.cpp)
dqi_compile(dqi_assembly other_scalars g src/other_instances.cpp)
