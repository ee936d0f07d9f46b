// Row-major products on cuBLAS.
#pragma once

#include <ductus/backend/cuda/blas_library.hpp>
#include <ductus/core/matrix.hpp>
#include <limits>
#include <span>

namespace ductus::detail::gpu {

enum class Transposed : std::uint8_t { neither, a, b };

/// c = a b, or c += a b. The matrices are given as they are stored.
struct Product {
  Matrix<const float> a;
  Matrix<const float> b;
  Matrix<float> c;
  Transposed transposed = Transposed::neither;
  bool add = false;
};

/// A handle that queues its products on one stream. With `bf16`, cuBLAS may round the factors that far, and use
/// tensor cores; the sums stay fp32.
class Blas {
 public:
  /// From each matrix of one product to that of the next, in values.
  struct Gaps {
    Index a = 0;
    Index b = 0;
    Index c = 0;
    bool operator==(const Gaps&) const = default;
  };

  explicit Blas(cudaStream_t stream) : library_(&BlasLibrary::get()) {
    cublasHandle_t handle = nullptr;
    library_->check(library_->create(&handle), "start");
    handle_.reset(handle);
    library_->check(library_->set_stream(handle, stream), "take a stream");
    // Without one of its own, it would allocate within a graph.
    library_->check(library_->set_workspace(handle, workspace_.get(), workspace_bytes), "take a workspace");
  }

  void multiply(const Product& product, bool bf16) const { multiply_strided(product, {}, 1, bf16); }

  /// Products that differ only in where their matrices lie. If those are evenly spaced, it takes one call.
  void multiply(std::span<const Product> products, bool bf16) const {
    const Gaps gaps = products.size() > 1 ? gaps_between(products[0], products[1]) : Gaps();
    bool even = gaps.a >= 0 && gaps.b >= 0 && gaps.c > 0;
    for (std::size_t i = 2; i < products.size(); ++i) even &= gaps_between(products[i - 1], products[i]) == gaps;
    if (even) return multiply_strided(products[0], gaps, std::ssize(products), bf16);
    for (const Product& product : products) multiply(product, bf16);
  }

  /// cuBLAS is column-major, and so sees each matrix transposed. It is therefore asked for cᵀ = bᵀ aᵀ.
  void multiply_strided(const Product& p, Gaps gaps, Index count, bool bf16) const {
    if (p.c.size() == 0) return;
    const cublasOperation_t on_a = p.transposed == Transposed::a ? CUBLAS_OP_T : CUBLAS_OP_N;
    const cublasOperation_t on_b = p.transposed == Transposed::b ? CUBLAS_OP_T : CUBLAS_OP_N;
    const int m = narrow(p.c.columns), n = narrow(p.c.rows),
              k = narrow(on_a == CUBLAS_OP_T ? p.a.rows : p.a.columns);
    const int lda = narrow(p.a.stride), ldb = narrow(p.b.stride), ldc = narrow(p.c.stride);
    const float alpha = 1;
    const float beta = p.add ? 1 : 0;
    const cublasComputeType_t compute = bf16 ? CUBLAS_COMPUTE_32F_FAST_16BF : CUBLAS_COMPUTE_32F;
    constexpr cudaDataType fp32 = CUDA_R_32F;
    library_->check(count == 1
                        ? library_->gemm(handle_.get(), on_b, on_a, m, n, k, &alpha, p.b.data, fp32, ldb, p.a.data,
                                         fp32, lda, &beta, p.c.data, fp32, ldc, compute, CUBLAS_GEMM_DEFAULT)
                        : library_->gemm_strided(handle_.get(), on_b, on_a, m, n, k, &alpha, p.b.data, fp32, ldb,
                                                 gaps.b, p.a.data, fp32, lda, gaps.a, &beta, p.c.data, fp32, ldc,
                                                 gaps.c, narrow(count), compute, CUBLAS_GEMM_DEFAULT),
                    "multiply");
  }

 private:
  static constexpr Index workspace_bytes = Index{32} << 20U;  ///< what cuBLAS asks for since Hopper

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

  struct Destroy {
    void operator()(cublasHandle_t handle) const {
      const cublasStatus_t status = BlasLibrary::get().destroy(handle);
      check_release(status == CUBLAS_STATUS_SUCCESS, BlasLibrary::get().describe(status));
    }
  };

  const BlasLibrary* library_;
  Memory workspace_ = allocate_device(workspace_bytes);
  std::unique_ptr<cublasContext, Destroy> handle_;
};

}  // namespace ductus::detail::gpu
