find_package(benchmark REQUIRED)
find_package(OpenMP REQUIRED)
find_library(DUCTUS_DNNL_LIBRARY dnnl REQUIRED)

ductus_program(ductus_benchmarks SOURCES blstm.cpp decoding.cpp dropout.cpp layers.cpp mdlstm.cpp reading.cpp training.cpp
               LINK ductus::ductus benchmark::benchmark_main OpenMP::OpenMP_CXX ${DUCTUS_DNNL_LIBRARY})
set_target_properties(ductus_benchmarks PROPERTIES UNITY_BUILD ON)

if(ductus_with_cuda)
  ductus_program(ductus_cuda_benchmarks SOURCES cuda/layers.cu LINK ductus::ductus benchmark::benchmark_main)
  find_library(DUCTUS_CUDNN_LIBRARY cudnn HINTS ${CUDAToolkit_LIBRARY_DIR})
  if(DUCTUS_CUDNN_LIBRARY)
    target_sources(ductus_cuda_benchmarks PRIVATE cuda/cudnn.cpp)
    target_link_libraries(ductus_cuda_benchmarks PRIVATE CUDA::toolkit ${DUCTUS_CUDNN_LIBRARY})
  else()
    message(STATUS "No cuDNN: the CUDA benchmarks will lack their peer")
  endif()
endif()
