# The CMake package, and the Debian package that `cpack` makes from it.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/dqi)
get_target_property(DQI_LIBRARY_TYPE dqi_operators TYPE)
install(TARGETS dqi EXPORT dqi-targets)
install(EXPORT dqi-targets NAMESPACE dqi:: DESTINATION ${package_dir})
configure_package_config_file(cmake/dqi-config.cmake.in dqi-config.cmake
                              INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(dqi-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/dqi-config.cmake ${PROJECT_BINARY_DIR}/dqi-config-version.cmake
        DESTINATION ${package_dir})
