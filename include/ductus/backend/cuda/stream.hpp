// A CUDA stream with what can be queued on it: kernels, products, copies, and waits for another stream.
#pragma once

#include <ductus/backend/cuda/blas.hpp>

namespace ductus::detail::gpu {

struct Grid {
  dim3 blocks;
  dim3 threads;
  Index shared_floats = 0;
};

class Stream {
 public:
  template <class... Arguments>
  void launch(void (*kernel)(Arguments...), const Grid& grid, const Arguments&... arguments) const {
    static_assert((std::is_trivially_copyable_v<Arguments> && ...),
                  "A kernel is copied to the device, so it can hold only numbers, pointers and matrices.");
    cudaLaunchConfig_t config{};
    config.gridDim = grid.blocks;
    config.blockDim = grid.threads;
    config.dynamicSmemBytes = grid.shared_floats * sizeof(float);
    config.stream = get();
    check(cudaLaunchKernelEx(&config, kernel, arguments...), "start a kernel");
  }

  const Blas& blas() const { return blas_; }

  void copy(const void* from, void* to, Index bytes, cudaMemcpyKind kind) const {
    if (bytes > 0) check(cudaMemcpyAsync(to, from, bytes, kind, get()), "copy");
  }

  /// Zeros from `arena`.
  Matrix<float> zeros(Arena& arena, Index rows, Index columns) const {
    const Matrix<float> matrix(arena.take<float>(rows * columns), rows, columns);
    check(cudaMemsetAsync(matrix.data, 0, matrix.size() * sizeof(float), get()), "clear memory");
    return matrix;
  }

  /// What is queued here from now on comes after all that `other` holds. The host does not wait.
  void follow(const Stream& other) const {
    check(cudaEventRecord(other.event_.get(), other.get()), "record an event");
    check(cudaStreamWaitEvent(get(), other.event_.get(), 0), "wait for an event");
  }

  void synchronize() const { check(cudaStreamSynchronize(get()), "finish its work"); }

  cudaStream_t get() const { return stream_.get(); }

 private:
  struct Destroy {
    void operator()(cudaStream_t stream) const { check_release(cudaStreamDestroy(stream)); }
    void operator()(cudaEvent_t event) const { check_release(cudaEventDestroy(event)); }
  };

  static cudaStream_t make_stream() {
    require_device();
    cudaStream_t stream = nullptr;
    check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "create a stream");
    return stream;
  }

  static cudaEvent_t make_event() {
    cudaEvent_t event = nullptr;
    check(cudaEventCreateWithFlags(&event, cudaEventDisableTiming), "create an event");
    return event;
  }

  std::unique_ptr<CUstream_st, Destroy> stream_{make_stream()};
  std::unique_ptr<CUevent_st, Destroy> event_{make_event()};
  Blas blas_{stream_.get()};  ///< one a stream, since a handle's workspace is not to be shared
};

}  // namespace ductus::detail::gpu
