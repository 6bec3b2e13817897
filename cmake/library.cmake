set(DQI_ORIGIN "$ORIGIN") # where a binary lies, to its loader
if(APPLE)
  set(DQI_ORIGIN "@loader_path")
endif()

# dqi_require(DEBIAN_PACKAGE NAME [ARGUMENT...]): find_package, which says what to install.
macro(dqi_require package name)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    message(FATAL_ERROR "dqi needs ${name}. On Debian: apt-get install ${package}")
  endif()
endmacro()

# dqi_compile(TARGET GROUP LEVEL SOURCE...): compiles the files as one, so that they share their
# headers and templates. A release build optimises them at -O<LEVEL>. Level 1 compiles in two thirds
# of the time of level 2, and serves code that leaves its loops to others. Level g takes two thirds of
# that again, and serves float and long double.
function(dqi_compile target group level)
  file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR})
  list(TRANSFORM ARGN PREPEND "#include \"${folder}/" OUTPUT_VARIABLE lines)
  list(JOIN lines "\"\n" includes)
  set(source ${CMAKE_CURRENT_BINARY_DIR}/groups/${group}.cpp)
  file(CONFIGURE OUTPUT ${source} CONTENT "@includes@\"\n" @ONLY)
  target_sources(${target} PRIVATE ${source})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  # GCC would spend a tenth of its time collecting garbage, to save a few hundred megabytes.
  set_property(SOURCE ${source} PROPERTY COMPILE_OPTIONS $<$<CONFIG:Release>:-O${level}>
                                         $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=800000>)
endfunction()

# dqi_add_library(NAME [SOURCE...]): the target dqi::NAME, from the current folder's include/ and src/.
function(dqi_add_library name)
  set(target dqi_${name})
  add_library(${target} ${ARGN})
  add_library(dqi::${name} ALIAS ${target})
  set_target_properties(
    ${target}
    PROPERTIES EXPORT_NAME ${name}
               POSITION_INDEPENDENT_CODE ON
               VERSION ${PROJECT_VERSION}
               SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
               INSTALL_RPATH "${DQI_ORIGIN}")
  target_compile_features(${target} PUBLIC cxx_std_17)
  target_include_directories(
    ${target}
    PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${PROJECT_SOURCE_DIR}) # Highway includes its kernels' files by their path from here
  # Every x86 processor of the last ten years has AVX2, and AVX-512's later extensions add nothing.
  target_compile_definitions(${target} PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL)")
  # Eigen's allocator and kernels depend on the instruction set. Under their own names, the copies
  # compiled here can never be merged by the linker with those of a program built with other flags.
  target_compile_definitions(${target} PRIVATE Eigen=dqi_eigen Spectra=dqi_spectra)
  target_compile_options(
    ${target} PRIVATE $<$<CXX_COMPILER_ID:GNU,Clang>:-fno-semantic-interposition>)
  # A project may set these for all its targets, but the library's own Eigen keeps its defaults.
  target_compile_options(${target} PRIVATE -UEIGEN_DEFAULT_TO_ROW_MAJOR -UEIGEN_DEFAULT_DENSE_INDEX_TYPE
                                           -UEIGEN_NO_AUTOMATIC_RESIZING)
  if(DQI_INSTALL)
    set(export dqi-targets)
    if(name STREQUAL "petsc")
      set(export dqi-petsc-targets) # apart, so that the rest works without PETSc
    endif()
    install(TARGETS ${target} EXPORT ${export})
    install(DIRECTORY include/ TYPE INCLUDE)
  endif()
endfunction()
