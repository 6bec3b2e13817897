dqi_add_library(petsc src/DeferredGrid.cpp src/DeferredSpace.cpp src/LinearParts.cpp src/Problem.cpp src/Product.cpp
                src/krylov.cpp src/nonlinear.cpp src/partitioned.cpp src/ranks.cpp src/restricted.cpp src/to_petsc.cpp)
set_target_properties(dqi_petsc PROPERTIES UNITY_BUILD ON)
target_link_libraries(dqi_petsc PUBLIC dqi::solvers PkgConfig::DQI_PETSC MPI::MPI_CXX)
