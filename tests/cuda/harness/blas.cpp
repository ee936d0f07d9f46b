// cuBLAS's single-precision products, on Eigen's column-major matrices.
#include <cublas_v2.h>

#include <algorithm>
#include <ductus/backend/eigen.hpp>

#include "parts.hpp"

struct cublasContext {
  cudaStream_t stream = nullptr;
};

namespace {

/// A matrix as it is stored.
struct Operand {
  const float* data;
  int rows, columns, leading;
  long long stride;

  Operand(const float* values, cublasOperation_t operation, int rows_used, int columns_used, int leading_dimension,
          long long batch_stride)
      : data(values),
        rows(operation == CUBLAS_OP_N ? rows_used : columns_used),
        columns(operation == CUBLAS_OP_N ? columns_used : rows_used),
        leading(leading_dimension),
        stride(batch_stride) {}

  bool valid() const { return rows >= 0 && columns >= 0 && leading >= std::max(1, rows); }
  long long extent() const { return rows == 0 || columns == 0 ? 0 : (columns - 1LL) * leading + rows; }
  bool on_device(int i) const {
    return extent() == 0 || harness::on_device(data + i * stride, extent() * sizeof(float));
  }

  auto operator[](int i) const {
    return Eigen::Map<Eigen::MatrixXf, Eigen::Unaligned, Eigen::OuterStride<>>(
        const_cast<float*>(data + i * stride), rows, columns, Eigen::OuterStride<>(leading));
  }
};

}  // namespace

const char* cublasGetStatusString(cublasStatus_t status) {
  return status == CUBLAS_STATUS_INVALID_VALUE ? "an unsupported value or parameter was passed to the function"
                                               : "the function failed to launch on the GPU";
}

cublasStatus_t cublasCreate_v2(cublasHandle_t* handle) {
  *handle = new cublasContext;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasDestroy_v2(cublasHandle_t handle) {
  delete handle;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSetStream_v2(cublasHandle_t handle, cudaStream_t stream) {
  handle->stream = stream;
  return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasSgemm_v2(cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb, int m,
                              int n, int k, const float* alpha, const float* a, int lda, const float* b, int ldb,
                              const float* beta, float* c, int ldc) {
  return cublasSgemmStridedBatched(handle, transa, transb, m, n, k, alpha, a, lda, 0, b, ldb, 0, beta, c, ldc, 0,
                                   1);
}

cublasStatus_t cublasSgemmStridedBatched(cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb,
                                         int m, int n, int k, const float* alpha, const float* a, int lda,
                                         long long stride_a, const float* b, int ldb, long long stride_b,
                                         const float* beta, float* c, int ldc, long long stride_c, int count) {
  const Operand left(a, transa, m, k, lda, stride_a);
  const Operand right(b, transb, k, n, ldb, stride_b);
  const Operand out(c, CUBLAS_OP_N, m, n, ldc, stride_c);
  if (!left.valid() || !right.valid() || !out.valid() || count < 0 || alpha == nullptr || beta == nullptr) {
    return CUBLAS_STATUS_INVALID_VALUE;
  }
  // What the reference leaves undefined is an error here: results that overlap, and operands off the device.
  if (count > 1 && stride_c < out.extent()) return CUBLAS_STATUS_INVALID_VALUE;
  for (int i = 0; i < count; ++i) {
    if (!left.on_device(i) || !right.on_device(i) || !out.on_device(i)) return CUBLAS_STATUS_EXECUTION_FAILED;
  }
  ++harness::machine().counts.products;
  const bool queued = harness::enqueue(handle->stream, [=, scale = *alpha, keep = *beta] {
    for (int i = 0; i < count; ++i) {
      if (keep == 0) out[i].setZero();  // c need not be valid then
      out[i] *= keep;
      if (transa == CUBLAS_OP_N && transb == CUBLAS_OP_N) out[i].noalias() += scale * left[i] * right[i];
      if (transa == CUBLAS_OP_N && transb == CUBLAS_OP_T)
        out[i].noalias() += scale * left[i] * right[i].transpose();
      if (transa == CUBLAS_OP_T && transb == CUBLAS_OP_N)
        out[i].noalias() += scale * left[i].transpose() * right[i];
      if (transa == CUBLAS_OP_T && transb == CUBLAS_OP_T)
        out[i] += scale * right[i].lazyProduct(left[i]).transpose();
    }
  });
  return queued ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_EXECUTION_FAILED;
}
