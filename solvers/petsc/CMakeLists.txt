dqi_add_library(petsc src/petsc.cpp)
target_link_libraries(dqi_petsc PUBLIC dqi::solvers PkgConfig::DQI_PETSC MPI::MPI_CXX)
