// The part of the `ductus` tool that is compiled for AVX-512: every stock network, for a CPU that has it.
// cmake/kernels.cmake keeps all but this function from the rest of the program.
#include <ductus/architectures/stock.hpp>

extern "C" void ductus_avx512_architectures(std::vector<ductus::Architecture>& known) {
  known = ductus::stock_architectures();
}
