# Enables CUDA for this project's own programs if there is an nvcc, and then sets ductus_with_cuda.

set(ductus_with_cuda FALSE)
if(NOT DUCTUS_CUDA OR NOT (DUCTUS_BUILD_TOOL OR DUCTUS_BUILD_EXAMPLES OR DUCTUS_BUILD_TESTS OR DUCTUS_BUILD_BENCHMARKS))
  return()
endif()

# The toolkit is also found where its installer puts it without adding it to the PATH. C++20 needs version 12.
find_package(CUDAToolkit 12 QUIET)
if(CUDAToolkit_FOUND AND TARGET CUDA::cublas)
  if(NOT CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX})
    set(ENV{CUDACXX} ${CUDAToolkit_NVCC_EXECUTABLE})
  endif()
  # Machine code for a data-centre and a desktop GPU, and PTX that the driver compiles for any other since Turing.
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    if(CUDAToolkit_VERSION VERSION_LESS 12.8)
      set(ENV{CUDAARCHS} "75-virtual;89-real;90-real")
    else()
      set(ENV{CUDAARCHS} "75-virtual;100-real;120-real")
    endif()
  endif()
  include(CheckLanguage)
  check_language(CUDA)
  if(CMAKE_CUDA_COMPILER)
    set(ductus_with_cuda TRUE)
  endif()
endif()

if(NOT ductus_with_cuda)
  if(NOT DUCTUS_CUDA STREQUAL "AUTO")
    message(FATAL_ERROR "DUCTUS_CUDA is ${DUCTUS_CUDA}, but there is no working nvcc of version 12 or later with cuBLAS.")
  endif()
  message(STATUS "No working nvcc with cuBLAS: building without the CUDA back end")
  return()
endif()

enable_language(CUDA)
# The static runtime opens the driver on first use, as the back end opens cuBLAS, so programs start without both.
set(CMAKE_CUDA_RUNTIME_LIBRARY Static)
string(REPLACE "-O3" "-O2" CMAKE_CUDA_FLAGS_RELEASE "${CMAKE_CUDA_FLAGS_RELEASE}")
