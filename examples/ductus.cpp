// The `ductus` tool.
#include <ductus/app/run_tool.hpp>

std::vector<ductus::Architecture> cuda_architectures();  // in ductus_cuda.cu

static std::vector<ductus::Architecture> all_architectures() {
  std::vector<ductus::Architecture> known = ductus::stock_architectures();
#ifdef DUCTUS_TOOL_HAS_CUDA
  for (ductus::Architecture& architecture : cuda_architectures()) known.push_back(std::move(architecture));
#endif
  return known;
}

int main(int argc, char** argv) { return ductus::run_tool<all_architectures>(argc, argv); }
