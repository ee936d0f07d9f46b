find_package(benchmark REQUIRED)
find_package(OpenMP REQUIRED)
find_library(DUCTUS_DNNL_LIBRARY dnnl REQUIRED)

ductus_program(ductus_benchmarks SOURCES blstm.cpp dropout.cpp mdlstm.cpp training.cpp
               LINK ductus::ductus benchmark::benchmark_main OpenMP::OpenMP_CXX ${DUCTUS_DNNL_LIBRARY})
set_target_properties(ductus_benchmarks PROPERTIES UNITY_BUILD ON)
