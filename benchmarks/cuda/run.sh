#!/usr/bin/env bash
# Prints the kernels' registers and the launches of a step, which need no device. With one, it then times each kind of
# layer; arguments go to Google Benchmark. check.sh has the comparisons with cuDNN and PyTorch.
set -euo pipefail
cd "$(dirname "$0")/../.."

cmake/install-packages.sh tests benchmarks
cmake --preset tests -DDUCTUS_CUDA=ON -DDUCTUS_BUILD_BENCHMARKS=ON >/dev/null
cmake --build --preset tests --target ductus_harness_tests ductus_cuda_benchmarks

nvcc=$(sed -n 's/^CMAKE_CUDA_COMPILER:[A-Z]*=//p' build/CMakeCache.txt)
"$nvcc" -std=c++20 -Iinclude -O2 -gencode 'arch=compute_80,code=[sm_80,sm_90]' \
  --fatbin --resource-usage examples/ductus_cuda.cu -o build/kernels.fatbin 2>&1 | python3 benchmarks/cuda/resources.py
build/bin/ductus_harness_tests --no-skip --test-case='table*' --minimal
build/bin/ductus_cuda_benchmarks --benchmark_filter=-cudnn "$@"
