# Finds what the targets need, for this build and for users of the installed package. Each variable
# ductus_NAME_FOUND says whether the target ductus::NAME can be used.

find_package(Threads REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(xsimd REQUIRED)
find_package(xtensor REQUIRED)
set(ductus_core_FOUND TRUE)

set(ductus_cuda_definition "")
if(CMAKE_CUDA_COMPILER_TOOLKIT_ROOT)
  set(ductus_cuda_definition "$<$<COMPILE_LANGUAGE:CUDA>:DUCTUS_CUDA_TOOLKIT=\"${CMAKE_CUDA_COMPILER_TOOLKIT_ROOT}\">")
endif()

set(ductus_file_modules libpng libjpeg libtiff-4>=4.5 jsoncpp libutf8proc pugixml zlib libwebp libwebpdemux fribidi)
find_package(PkgConfig QUIET)
if(PkgConfig_FOUND)
  pkg_check_modules(ductus_files QUIET IMPORTED_TARGET GLOBAL ${ductus_file_modules})
  pkg_check_modules(ductus_fonts QUIET IMPORTED_TARGET GLOBAL freetype2 harfbuzz)
  pkg_check_modules(ductus_open_mpi QUIET IMPORTED_TARGET GLOBAL ompi-c)
endif()

option(DUCTUS_MPI "Offer ductus::mpi, and give it to the tool, if Open MPI is installed" ON)
if(DUCTUS_MPI AND ductus_open_mpi_FOUND AND NOT TARGET ductus::mpi)
  add_library(ductus::mpi INTERFACE IMPORTED GLOBAL)
  target_link_libraries(ductus::mpi INTERFACE PkgConfig::ductus_open_mpi)
  target_compile_definitions(ductus::mpi INTERFACE DUCTUS_MPI OMPI_SKIP_MPICXX)
endif()

find_path(DUCTUS_FST_INCLUDE_DIR fst/vector-fst.h)
find_library(DUCTUS_FST_LIBRARY fst)

find_path(DUCTUS_HYPHEN_INCLUDE_DIR hyphen.h)
find_library(DUCTUS_HYPHEN_LIBRARY hyphen)
if(DUCTUS_HYPHEN_INCLUDE_DIR AND DUCTUS_HYPHEN_LIBRARY AND NOT TARGET ductus::hyphen)
  add_library(ductus::hyphen INTERFACE IMPORTED GLOBAL)
  target_include_directories(ductus::hyphen INTERFACE ${DUCTUS_HYPHEN_INCLUDE_DIR})
  target_link_libraries(ductus::hyphen INTERFACE ${DUCTUS_HYPHEN_LIBRARY})
  target_compile_definitions(ductus::hyphen INTERFACE DUCTUS_HYPHEN)
endif()

set(ductus_openfst_FOUND FALSE)
set(ductus_ductus_FOUND FALSE)
set(ductus_render_FOUND FALSE)
if(ductus_files_FOUND)
  set(ductus_ductus_FOUND TRUE)
  if(DUCTUS_FST_INCLUDE_DIR AND DUCTUS_FST_LIBRARY)
    set(ductus_openfst_FOUND TRUE)
  endif()
  if(ductus_fonts_FOUND)
    set(ductus_render_FOUND TRUE)
  endif()
endif()
set(ductus_needs "ductus::ductus needs pkg-config, libpng, libjpeg, libtiff 4.5, libwebp, JsonCpp, pugixml, zlib, \
utf8proc and FriBidi, ductus::render also FreeType and HarfBuzz, ductus::openfst also OpenFst, ductus::hyphen libhyphen, \
and ductus::mpi Open MPI")
