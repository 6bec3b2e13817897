dqi_add_library(petsc src/RankConditions.cpp src/DeferredGrid.cpp src/DeferredNode.cpp src/DeferredSpace.cpp src/LinearParts.cpp src/Problem.cpp
                src/Product.cpp src/Layout.cpp src/MpiRanks.cpp src/krylov.cpp src/nonlinear.cpp src/ranks.cpp src/restricted.cpp
                src/to_petsc.cpp)
set_target_properties(dqi_petsc PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(dqi_petsc PUBLIC dqi::solvers PkgConfig::DQI_PETSC MPI::MPI_CXX PRIVATE $<BUILD_INTERFACE:Boost::headers>)
