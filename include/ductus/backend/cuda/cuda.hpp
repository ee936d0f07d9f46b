// The CUDA back end: single precision, cuBLAS, and the shared kernels on grids. See `Backend` for the calls.
//
// Every call only queues work. The host waits in `download`, which a training step calls once.
#pragma once

#include <ductus/backend/backend.hpp>
#include <ductus/backend/cuda/scan.hpp>
#include <ductus/backend/cuda/scan_2d.hpp>
#include <ductus/backend/cuda/team.hpp>
#include <ductus/backend/cuda/transfers.hpp>

namespace ductus {

/// Computes on the calling thread's current device, which is the first that CUDA_VISIBLE_DEVICES allows.
class Cuda {
  using Stream = detail::gpu::Stream;
  using Transposed = detail::gpu::Transposed;

 public:
  using Scalar = float;
  static constexpr std::string_view name = "cuda";

  /// Throws an `Error` that says why, unless there are a device and cuBLAS.
  static void require() {
    detail::gpu::require_device();
    detail::gpu::BlasLibrary::get();
  }

  explicit Cuda(ThreadPool& /*unused*/) {}
  Cuda(const Cuda&) = delete;
  Cuda& operator=(const Cuda&) = delete;

  static Memory allocate(Index bytes) { return detail::gpu::allocate_device(bytes); }
  static void weights_changed() {}
  void begin_pass() { transfers_.reset(); }

  template <class T>
  const T* stage(std::span<const T> host) {
    return static_cast<const T*>(transfers_.stage(host.data(), host.size_bytes()));
  }
  template <class T>
  void upload(std::span<const T> host, T* to) {
    transfers_.upload(host.data(), to, host.size_bytes());
  }
  template <class T>
  void download(const T* from, std::span<T> host) {
    transfers_.download(from, host.data(), host.size_bytes());
  }

  /// Waits for all that is queued, as a benchmark must.
  void synchronize() { ready().synchronize(); }

  void project(Matrix<const float> x, Weights<float> w, const float* bias, Matrix<float> y) {
    if (bias != nullptr) for_each_row(y.rows, y.columns, detail::gpu::RepeatRow{bias, y});
    ready().blas().multiply({x, w, y, Transposed::neither, bias != nullptr});
  }
  void project_back(Matrix<const float> dy, Weights<float> w, Matrix<float> dx, bool add) {
    ready().blas().multiply({dy, w, dx, Transposed::b, add});
  }
  void project_gradient(Matrix<const float> x, Matrix<const float> dy, Matrix<float> dw) {
    ready().blas().multiply({x, dy, dw, Transposed::a, true});
  }

  template <class Kernel>
  void for_each(Index columns, const Kernel& kernel) {
    detail::gpu::for_each(ready(), columns, kernel);
  }

  template <class Kernel>
  void for_each_row(Index rows, Index columns, const Kernel& kernel) {
    detail::gpu::for_each_row(ready(), rows, columns, kernel);
  }

  template <class Kernel>
  void for_each_pixel(const Layout& layout, Index columns, const Kernel& kernel) {
    const auto count = static_cast<int>(layout.lines.size());
    for_each_row(layout.pixels(), columns, detail::gpu::AtPixel<Kernel>{layout.kernel_lines, count, kernel});
  }

  template <class Kernel>
  void sum_rows(Index rows, Index columns, const Kernel& kernel, float* sums) {
    detail::gpu::sum_rows(ready(), scratch_, rows, columns, kernel, sums);
  }

  template <class Kernel>
  void for_each_team(Index items, const Kernel& kernel) {
    detail::gpu::for_each_team(ready(), items, kernel);
  }

  template <class Cell>
  void scan(const kernels::Recurrence<float>& job, const Cell& cell) {
    ready();
    detail::gpu::scan(streams_, scratch_, job, cell);
  }

  template <class Cell>
  void scan_2d(const kernels::Recurrence2d<float>& job, const Cell& cell) {
    detail::gpu::Scan2d(ready(), scratch_, job).forward(cell);
  }

  template <class Cell>
  void scan_2d_back(const kernels::Recurrence2dBack<float>& job, const Cell& cell) {
    detail::gpu::Scan2d(ready(), scratch_, job).backward(cell, job);
  }

 private:
  /// Starts a call: sends what has been staged, and takes back the last call's scratch memory. That is safe
  /// while the last call still runs, since all of them begin and end on the stream that this returns.
  const Stream& ready() {
    transfers_.send();
    scratch_.reset();
    return streams_[0];
  }

  std::array<Stream, 2> streams_;
  detail::gpu::Transfers transfers_{streams_[0]};
  detail::Arena scratch_{allocate};
};

static_assert(Backend2d<Cuda>);

}  // namespace ductus
