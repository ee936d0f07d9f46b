// cuBLAS's products of single-precision values, on Eigen's column-major matrices.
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

  Operand(const void* values, cublasOperation_t operation, int rows_used, int columns_used, int leading_dimension,
          long long batch_stride)
      : data(static_cast<const float*>(values)),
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

  Eigen::MatrixXf factor(int i, cublasOperation_t operation, bool rounds) const {
    Eigen::MatrixXf values = (*this)[i];
    if (operation == CUBLAS_OP_T) values.transposeInPlace();
    if (rounds) values = values.unaryExpr(&harness::rounded);
    return values;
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

cublasStatus_t cublasSetWorkspace_v2(cublasHandle_t /*handle*/, void* workspace, std::size_t bytes) {
  return harness::on_device(workspace, bytes) ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_INVALID_VALUE;
}

cublasStatus_t cublasGemmEx(cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb, int m, int n,
                            int k, const void* alpha, const void* a, cudaDataType a_type, int lda, const void* b,
                            cudaDataType b_type, int ldb, const void* beta, void* c, cudaDataType c_type, int ldc,
                            cublasComputeType_t compute, cublasGemmAlgo_t algorithm) {
  return cublasGemmStridedBatchedEx(handle, transa, transb, m, n, k, alpha, a, a_type, lda, 0, b, b_type, ldb, 0,
                                    beta, c, c_type, ldc, 0, 1, compute, algorithm);
}

cublasStatus_t cublasGemmStridedBatchedEx(cublasHandle_t handle, cublasOperation_t transa, cublasOperation_t transb,
                                          int m, int n, int k, const void* alpha, const void* a,
                                          cudaDataType /*a_type*/, int lda, long long stride_a, const void* b,
                                          cudaDataType /*b_type*/, int ldb, long long stride_b, const void* beta,
                                          void* c, cudaDataType /*c_type*/, int ldc, long long stride_c, int count,
                                          cublasComputeType_t compute, cublasGemmAlgo_t /*algorithm*/) {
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
  const bool rounds = compute != CUBLAS_COMPUTE_32F;
  harness::machine().counts.tensor_products += rounds ? 1 : 0;
  const float scale =
      harness::machine().defect == harness::Defect::products ? 0 : *static_cast<const float*>(alpha);
  const bool queued = harness::enqueue(handle->stream, [=, keep = *static_cast<const float*>(beta)] {
    for (int i = 0; i < count && !harness::machine().dry; ++i) {
      if (keep == 0) out[i].setZero();  // c need not be valid then
      out[i] *= keep;
      out[i].noalias() += scale * left.factor(i, transa, rounds) * right.factor(i, transb, rounds);
    }
  });
  return queued ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_EXECUTION_FAILED;
}
