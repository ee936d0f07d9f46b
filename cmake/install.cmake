# Installs the headers and the files that find_package(ductus) reads.

include(CMakePackageConfigHelpers)
write_basic_package_version_file(ductusConfigVersion.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)

install(DIRECTORY include/ductus TYPE INCLUDE)
install(FILES LICENSE TYPE DOC)
install(FILES cmake/ductusConfig.cmake cmake/ductusDependencies.cmake cmake/ductusPrecompiled.cmake
              cmake/precompiled.cpp cmake/ductusOpenFst.cmake cmake/openfst.cpp
              ${PROJECT_BINARY_DIR}/ductusConfigVersion.cmake
        DESTINATION ${CMAKE_INSTALL_DATADIR}/cmake/ductus)
