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
  # PTX that the driver compiles for any GPU since Turing; the machine code follows below.
  if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
    set(ENV{CUDAARCHS} 75-virtual)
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
target_compile_definitions(ductus_core INTERFACE
  "$<BUILD_INTERFACE:$<$<COMPILE_LANGUAGE:CUDA>:DUCTUS_CUDA_TOOLKIT=\"${CMAKE_CUDA_COMPILER_TOOLKIT_ROOT}\">>")
# The static runtime opens the driver on first use, as the back end opens cuBLAS, so programs start without both.
set(CMAKE_CUDA_RUNTIME_LIBRARY Static)
string(REPLACE "-O3" "-O2" CMAKE_CUDA_FLAGS_RELEASE "${CMAKE_CUDA_FLAGS_RELEASE}")


# One translation of the source serves Ampere, Hopper and both Blackwells, which keeps the build quick.
if(CMAKE_CUDA_ARCHITECTURES STREQUAL "75-virtual")
  set(machine_code compute_80,sm_80,sm_90)
  if(CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12.8)
    string(APPEND machine_code ,sm_100,sm_120)
  endif()
  string(APPEND CMAKE_CUDA_FLAGS " --generate-code=arch=compute_80,code=[${machine_code}]")
endif()
