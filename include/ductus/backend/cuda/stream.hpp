// A CUDA stream with what can be queued on it: kernels, copies, and waits for another stream.
#pragma once

#include <ductus/backend/cuda/runtime.hpp>
#include <ductus/core/matrix.hpp>

namespace ductus::detail::gpu {

struct Grid {
  dim3 blocks;
  dim3 threads;
  Index shared_floats = 0;
  bool cooperative = false;  ///< all blocks run at once, and so may wait for each other
};

/// A point in a stream's work.
class Event {
 public:
  void synchronize() const { check(cudaEventSynchronize(get()), "finish its work"); }
  cudaEvent_t get() const { return event_.get(); }

 private:
  struct Destroy {
    void operator()(cudaEvent_t event) const { check_release(cudaEventDestroy(event)); }
  };

  static cudaEvent_t make() {
    cudaEvent_t event = nullptr;
    // A thread that waits for it sleeps, and so leaves its core to the other runs of a sweep.
    check(cudaEventCreateWithFlags(&event, cudaEventDisableTiming | cudaEventBlockingSync), "create an event");
    return event;
  }

  std::unique_ptr<CUevent_st, Destroy> event_{make()};
};

class Stream {
 public:
  template <class... Arguments>
  void launch(void (*kernel)(Arguments...), const Grid& grid, const Arguments&... arguments) const {
    static_assert((std::is_trivially_copyable_v<Arguments> && ...),
                  "A kernel is copied to the device, so it can hold only numbers, pointers and matrices.");
    cudaLaunchAttribute together{};
    together.id = cudaLaunchAttributeCooperative;
    together.val.cooperative = 1;
    cudaLaunchConfig_t config{};
    config.gridDim = grid.blocks;
    config.blockDim = grid.threads;
    config.dynamicSmemBytes = grid.shared_floats * sizeof(float);
    config.stream = get();
    config.attrs = &together;
    config.numAttrs = grid.cooperative ? 1 : 0;
    if (config.dynamicSmemBytes > unasked_shared_bytes) allow_all_shared_memory(kernel);
    check(cudaLaunchKernelEx(&config, kernel, arguments...), "start a kernel");
  }

  void copy(const void* from, void* to, Index bytes, cudaMemcpyKind kind) const {
    if (bytes > 0) check(cudaMemcpyAsync(to, from, bytes, kind, get()), "copy");
  }

  /// Zeros from `arena`.
  template <class T = float>
  Matrix<T> zeros(Arena& arena, Index rows, Index columns) const {
    const Matrix<T> matrix(arena.take<T>(rows * columns), rows, columns);
    check(cudaMemsetAsync(matrix.data, 0, matrix.size() * sizeof(T), get()), "clear memory");
    return matrix;
  }

  void record(const Event& event) const { check(cudaEventRecord(event.get(), get()), "record an event"); }
  /// What is queued here from now on comes after the event's latest record. The host does not wait.
  void wait_for(const Event& event) const {
    check(cudaStreamWaitEvent(get(), event.get(), 0), "wait for an event");
  }

  void synchronize() const { check(cudaStreamSynchronize(get()), "finish its work"); }

  cudaStream_t get() const { return stream_.get(); }

 private:
  static constexpr std::size_t unasked_shared_bytes = std::size_t{48} * 1024;

  /// The limit belongs to the kernel, so a smaller one could undercut another thread's launch.
  template <class Kernel>
  static void allow_all_shared_memory(Kernel* kernel) {
    int most = 0;
    check(cudaDeviceGetAttribute(&most, cudaDevAttrMaxSharedMemoryPerBlockOptin, current_device()),
          "describe itself");
    check(cudaFuncSetAttribute(kernel, cudaFuncAttributeMaxDynamicSharedMemorySize, most), "grant shared memory");
  }

  struct Destroy {
    void operator()(cudaStream_t stream) const { check_release(cudaStreamDestroy(stream)); }
  };

  static cudaStream_t make() {
    require_device();
    cudaStream_t stream = nullptr;
    check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "create a stream");
    return stream;
  }

  std::unique_ptr<CUstream_st, Destroy> stream_{make()};
};

}  // namespace ductus::detail::gpu
