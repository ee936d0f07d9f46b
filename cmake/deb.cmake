# `cpack` makes a Debian package. In place of this build's tool it has two, one of them for the oldest CPUs of the
# family, and a launcher that picks the better. Those are built only when it is made, without CUDA or MPI.

set(levels "")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(levels x86-64 x86-64-v3)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  set(levels armv8-a armv8.2-a+dotprod)
else()
  return()
endif()

list(GET levels 0 lowest)
ductus_program(ductus_launcher SOURCES cmake/launcher.cpp ARCH ${lowest})
set_target_properties(ductus_launcher PROPERTIES EXCLUDE_FROM_ALL ON)
install(CODE "execute_process(COMMAND \"${CMAKE_COMMAND}\" --build \"${PROJECT_BINARY_DIR}\" --target ductus_launcher
                              COMMAND_ERROR_IS_FATAL ANY)" COMPONENT portable EXCLUDE_FROM_ALL)
install(PROGRAMS $<TARGET_FILE:ductus_launcher> RENAME ductus DESTINATION bin COMPONENT portable EXCLUDE_FROM_ALL)

foreach(level IN LISTS levels)
  ductus_program(ductus-${level} SOURCES examples/ductus.cpp ARCH ${level} LINK ductus::render
                 $<TARGET_NAME_IF_EXISTS:ductus::openfst> $<TARGET_NAME_IF_EXISTS:ductus::hyphen> ${ductus_formats})
  if(level STREQUAL "x86-64-v3" AND ductus_can_choose_kernels)
    target_link_libraries(ductus-${level} PRIVATE ductus_avx512)
  endif()
  set_target_properties(ductus-${level} PROPERTIES EXCLUDE_FROM_ALL ON EXPORT_COMPILE_COMMANDS OFF)
  target_compile_options(ductus-${level} PRIVATE -ffile-prefix-map=${PROJECT_SOURCE_DIR}=/usr)
  add_dependencies(ductus_launcher ductus-${level})
  install(TARGETS ductus-${level} DESTINATION libexec/ductus COMPONENT portable EXCLUDE_FROM_ALL)
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} ductus Unspecified / ${PROJECT_BINARY_DIR} ductus portable /)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Ductus authors")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION text)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "The ductus tool trains models on transcribed pages and reads handwriting, on an
ordinary CPU. The C++ headers come with it; they need the suggested packages.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libeigen3-dev, libxtensor-dev, libxsimd-dev, libpng-dev, libjpeg-dev, libtiff-dev, \
libwebp-dev, libjsoncpp-dev, libpugixml-dev, libutf8proc-dev, libfribidi-dev, zlib1g-dev, pkg-config")
include(CPack)
