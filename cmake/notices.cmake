# Copies Debian's notices of the libraries in the Python module into the package. With other builds of
# those libraries, check them by hand.
install(FILES ${PROJECT_SOURCE_DIR}/python/NOTICES.md DESTINATION dqi/notices RENAME README.md)

function(install_notice name)
  file(GLOB found ${ARGN})
  if(NOT found)
    message(WARNING "The notice of ${name} was not found; add it before you pass this wheel on")
    return()
  endif()
  list(GET found 0 first)
  file(REAL_PATH ${first} path)
  install(FILES ${path} DESTINATION dqi/notices RENAME ${name}.txt)
endfunction()

set(documents /usr/share/doc)
install_notice(Boost ${documents}/libboost[0-9]*-dev/copyright)
install_notice(Eigen ${documents}/libeigen3-dev/copyright)
install_notice(GCC ${documents}/libgomp1/copyright)
install_notice(Highway ${documents}/libhwy-dev/copyright)
install_notice(OpenBLAS ${documents}/libopenblas-dev/copyright)
install_notice(Spectra ${documents}/libspectra-dev/copyright)
set(packages ${nanobind_DIR}/../..)
install_notice(nanobind ${packages}/nanobind-*.dist-info/licenses/LICENSE ${packages}/nanobind-*.dist-info/LICENSE)
# robin-map comes without a licence file, so a header that opens with the licence stands for one.
install_notice(robin-map ${packages}/nanobind/ext/robin_map/include/tsl/robin_growth_policy.h)
# Debian's notices refer to these for the full texts.
foreach(licence Apache-2.0 GPL-3 LGPL-2.1 MPL-2.0)
  install_notice(${licence} /usr/share/common-licenses/${licence})
endforeach()
