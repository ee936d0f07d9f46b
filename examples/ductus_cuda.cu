// The part of the `ductus` tool that nvcc compiles: every stock network, for `--backend cuda`.
#include <ductus/architectures/stock.hpp>
#include <ductus/backend/cuda/cuda.hpp>

std::vector<ductus::Architecture> cuda_architectures() { return ductus::stock_architectures<ductus::Cuda>(); }
