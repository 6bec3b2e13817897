dqi_add_library(solvers src/instances.cpp)
target_link_libraries(dqi_solvers PUBLIC dqi::assembly
                      PRIVATE LAPACK::LAPACK $<BUILD_INTERFACE:Boost::headers>
                              $<BUILD_INTERFACE:Spectra::Spectra>)
