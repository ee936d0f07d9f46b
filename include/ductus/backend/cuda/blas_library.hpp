// cuBLAS, which is loaded on first use so that a program starts without it.
#pragma once

#include <cublas_v2.h>
#include <dlfcn.h>
#include <glob.h>

#include <cstdlib>
#include <ductus/backend/cuda/runtime.hpp>

namespace ductus::detail::gpu {

/// Where `file` may lie, as patterns of glob(3), in the order in which they are tried. The bare name stands for the
/// loader's own search.
inline std::vector<std::string> blas_places(const std::string& file) {
  std::vector<std::string> places{file};
#ifdef DUCTUS_CUDA_TOOLKIT  // the one that compiled this
  places.push_back(concat(DUCTUS_CUDA_TOOLKIT, "/lib*/", file));
#endif
  const char* const by_pip = "/lib/python3*/*-packages/nvidia/cu*/lib/";
  const auto add_below = [&](const char* variable, const std::string& folder) {
    const char* root = std::getenv(variable);
    if (root != nullptr && *root != '\0') places.push_back(concat(root, folder, file));
  };
  add_below("CUDA_HOME", "/lib64/");
  add_below("CONDA_PREFIX", "/lib/");
  add_below("CONDA_PREFIX", by_pip);
  add_below("VIRTUAL_ENV", by_pip);
  add_below("HOME", concat("/.local", by_pip));
  places.push_back(concat("/usr/local", by_pip, file));
  places.push_back(concat("/usr/local/cuda*/lib64/", file));
  return places;
}

class BlasLibrary {
  void* library_;

  template <class Function>
  Function* find(const char* name) const {
    void* symbol = dlsym(library_, name);
    if (symbol == nullptr) fail("the installed cuBLAS lacks ", name);
    return reinterpret_cast<Function*>(symbol);
  }

  /// A pattern that matches nothing stands for itself.
  static std::vector<std::string> expand(const std::string& pattern) {
    glob_t found{};
    glob(pattern.c_str(), GLOB_NOCHECK, nullptr, &found);
    std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    globfree(&found);
    return paths;
  }

  static void* open(const std::vector<std::string>& places) {
    std::string reasons;
    for (const std::string& place : places) {
      for (const std::string& path : expand(place)) {
        if (void* library = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL)) return library;
        // The loader's reason starts with the path, unless it is about another library that this one needs.
        const std::string reason = dlerror();
        reasons += concat(reasons.empty() ? "" : ", ", reason.starts_with(path + ": cannot open") ? path : reason);
      }
    }
    fail("cuBLAS cannot be loaded, so install it or set LD_LIBRARY_PATH; tried ", reasons);
  }

  // The header overloads these two for older programs, so their types are spelled out.
  using Gemm = cublasStatus_t(cublasHandle_t, cublasOperation_t, cublasOperation_t, int, int, int, const void*,
                              const void*, cudaDataType, int, const void*, cudaDataType, int, const void*, void*,
                              cudaDataType, int, cublasComputeType_t, cublasGemmAlgo_t);
  using StridedGemm = cublasStatus_t(cublasHandle_t, cublasOperation_t, cublasOperation_t, int, int, int,
                                     const void*, const void*, cudaDataType, int, long long, const void*,
                                     cudaDataType, int, long long, const void*, void*, cudaDataType, int, long long,
                                     int, cublasComputeType_t, cublasGemmAlgo_t);

 public:
  explicit BlasLibrary(const std::vector<std::string>& places) : library_(open(places)) {}

  /// The version that the program was compiled for. It stays loaded.
  static const BlasLibrary& get() {
    static const BlasLibrary library(blas_places(concat("libcublas.so.", CUBLAS_VER_MAJOR)));
    return library;
  }

  void check(cublasStatus_t status, const char* action) const {
    if (status == CUBLAS_STATUS_ALLOC_FAILED) fail("the GPU has too little memory for cuBLAS to ", action);
    if (status != CUBLAS_STATUS_SUCCESS) fail("cuBLAS failed to ", action, ": ", describe(status));
  }

  // The cast does not compile unless the header declares the symbol with that type.
  // NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types and names
#define DUCTUS_FIND_AS(Type, member, symbol) \
  decltype(static_cast<std::add_pointer_t<Type>>(symbol)) const member = find<Type>(#symbol)
  // NOLINTEND(bugprone-macro-parentheses)
#define DUCTUS_FIND(member, symbol) DUCTUS_FIND_AS(decltype(symbol), member, symbol)
  DUCTUS_FIND(create, cublasCreate_v2);
  DUCTUS_FIND(destroy, cublasDestroy_v2);
  DUCTUS_FIND(set_stream, cublasSetStream_v2);
  DUCTUS_FIND(set_workspace, cublasSetWorkspace_v2);
  DUCTUS_FIND(describe, cublasGetStatusString);
  DUCTUS_FIND_AS(Gemm, gemm, cublasGemmEx);
  DUCTUS_FIND_AS(StridedGemm, gemm_strided, cublasGemmStridedBatchedEx);
#undef DUCTUS_FIND
#undef DUCTUS_FIND_AS
};

}  // namespace ductus::detail::gpu
