// Row-major products on cuBLAS, which is loaded on first use so that a program starts without it.
#pragma once

#include <cublas_v2.h>
#include <dlfcn.h>

#include <ductus/backend/cuda/runtime.hpp>
#include <ductus/core/matrix.hpp>
#include <limits>
#include <span>

namespace ductus::detail::gpu {

class BlasLibrary {
  void* library_;

  template <class Function>
  Function* find(const char* name) const {
    void* symbol = dlsym(library_, name);
    if (symbol == nullptr) fail("the installed cuBLAS lacks ", name);
    return reinterpret_cast<Function*>(symbol);
  }

  static void* open(const std::string& file) {
    void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL);
    if (library == nullptr) fail("cuBLAS cannot be loaded, so install it or set LD_LIBRARY_PATH: ", dlerror());
    return library;
  }

 public:
  explicit BlasLibrary(const std::string& file) : library_(open(file)) {}

  /// The version that the program was compiled for. It stays loaded.
  static const BlasLibrary& get() {
    static const BlasLibrary library(concat("libcublas.so.", CUBLAS_VER_MAJOR));
    return library;
  }

  void check(cublasStatus_t status, const char* action) const {
    if (status == CUBLAS_STATUS_ALLOC_FAILED) fail("the GPU has too little memory for cuBLAS to ", action);
    if (status != CUBLAS_STATUS_SUCCESS) fail("cuBLAS failed to ", action, ": ", describe(status));
  }

#define DUCTUS_FIND(member, symbol) decltype(&(symbol)) const member = find<decltype(symbol)>(#symbol)
  DUCTUS_FIND(create, cublasCreate_v2);
  DUCTUS_FIND(destroy, cublasDestroy_v2);
  DUCTUS_FIND(set_stream, cublasSetStream_v2);
  DUCTUS_FIND(describe, cublasGetStatusString);
  DUCTUS_FIND(gemm, cublasSgemm_v2);
  DUCTUS_FIND(gemm_strided, cublasSgemmStridedBatched);
#undef DUCTUS_FIND
};

enum class Transposed : std::uint8_t { neither, a, b };

/// c = a b, or c += a b. The matrices are given as they are stored.
struct Product {
  Matrix<const float> a, b;
  Matrix<float> c;
  Transposed transposed = Transposed::neither;
  bool add = false;
};

/// A handle that queues its products on one stream.
class Blas {
 public:
  explicit Blas(cudaStream_t stream) : library_(&BlasLibrary::get()) {
    cublasHandle_t handle = nullptr;
    library_->check(library_->create(&handle), "start");
    handle_.reset(handle);
    library_->check(library_->set_stream(handle, stream), "take a stream");
  }

  void multiply(const Product& product) const { multiply_strided(product, {}, 1); }

  /// Products that differ only in where their matrices lie. If those are evenly spaced, it takes one call.
  void multiply(std::span<const Product> products) const {
    const Gaps gaps = products.size() > 1 ? gaps_between(products[0], products[1]) : Gaps();
    bool even = gaps.a >= 0 && gaps.b >= 0 && gaps.c > 0;
    for (std::size_t i = 2; i < products.size(); ++i) even &= gaps_between(products[i - 1], products[i]) == gaps;
    if (even) return multiply_strided(products[0], gaps, std::ssize(products));
    for (const Product& product : products) multiply(product);
  }

 private:
  struct Gaps {
    Index a = 0, b = 0, c = 0;
    bool operator==(const Gaps&) const = default;
  };

  static Gaps gaps_between(const Product& first, const Product& second) {
    // As integers, since the two may lie in different blocks.
    const auto place = [](const float* data) {
      return reinterpret_cast<std::intptr_t>(data) / Index{sizeof(float)};
    };
    return {place(second.a.data) - place(first.a.data), place(second.b.data) - place(first.b.data),
            place(second.c.data) - place(first.c.data)};
  }

  static int narrow(Index size) {
    if (size > std::numeric_limits<int>::max()) fail("a matrix side of ", size, " is too long for cuBLAS");
    return static_cast<int>(size);
  }

  /// cuBLAS is column-major, and so sees each matrix transposed. It is therefore asked for cᵀ = bᵀ aᵀ.
  void multiply_strided(const Product& p, Gaps gaps, Index count) const {
    if (p.c.size() == 0) return;
    const cublasOperation_t on_a = p.transposed == Transposed::a ? CUBLAS_OP_T : CUBLAS_OP_N;
    const cublasOperation_t on_b = p.transposed == Transposed::b ? CUBLAS_OP_T : CUBLAS_OP_N;
    const int m = narrow(p.c.columns), n = narrow(p.c.rows),
              k = narrow(on_a == CUBLAS_OP_T ? p.a.rows : p.a.columns);
    const int lda = narrow(p.a.stride), ldb = narrow(p.b.stride), ldc = narrow(p.c.stride);
    const float alpha = 1, beta = p.add ? 1 : 0;
    library_->check(
        count == 1 ? library_->gemm(handle_.get(), on_b, on_a, m, n, k, &alpha, p.b.data, ldb, p.a.data, lda, &beta,
                                    p.c.data, ldc)
                   : library_->gemm_strided(handle_.get(), on_b, on_a, m, n, k, &alpha, p.b.data, ldb, gaps.b,
                                            p.a.data, lda, gaps.a, &beta, p.c.data, ldc, gaps.c, narrow(count)),
        "multiply");
  }

  struct Destroy {
    void operator()(cublasHandle_t handle) const {
      const cublasStatus_t status = BlasLibrary::get().destroy(handle);
      check_release(status == CUBLAS_STATUS_SUCCESS, BlasLibrary::get().describe(status));
    }
  };

  const BlasLibrary* library_;
  std::unique_ptr<cublasContext, Destroy> handle_;
};

}  // namespace ductus::detail::gpu
