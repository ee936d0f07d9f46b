// The CUDA back end: values in single precision, cuBLAS, and the shared kernels on grids. See `Backend` for the
// calls.
//
// Every call only queues work. The host waits in `download`, which a training step calls once.
//
//   transfers.hpp    A batch goes up in one copy, during the backward pass and the update of the one before.
//   convolution/     Windows go straight to the tensor cores. In fp32, they are unfolded for cuBLAS.
//   scan/            An LSTM is one launch for all frames and both directions. Above 128 cells in bf16, several
//                    blocks share it. A GRU, or dropout on gates or whole frames, takes a launch for each frame.
//   scan_2d.hpp      An MDLSTM of up to 128 cells is one launch, with a block for each line and direction.
//   muon.hpp         Muon's products are batched, and one launch updates all other parameters and the average.
//
// CTC has a block for each line, with its states in shared memory as far as they fit, and attention one for each
// head of a line.
#pragma once

#include <ductus/backend/backend.hpp>
#include <ductus/backend/cuda/convolution/forward.hpp>
#include <ductus/backend/cuda/convolution/gradient.hpp>
#include <ductus/backend/cuda/muon.hpp>
#include <ductus/backend/cuda/scan.hpp>
#include <ductus/backend/cuda/scan_2d.hpp>
#include <ductus/backend/cuda/self_test.hpp>
#include <ductus/backend/cuda/team.hpp>
#include <ductus/backend/cuda/transfers.hpp>
#include <mutex>
#include <set>

namespace ductus {

/// Computes on one device, and makes that the current one of the thread that calls it.
class Cuda {
  using Queue = detail::gpu::Queue;
  using Transposed = detail::gpu::Transposed;

 public:
  using Scalar = float;
  static constexpr std::string_view name = "cuda";
  static constexpr Index batch_growth = 8;    ///< see `Recipe`
  static constexpr Index reading_width = 16;  ///< see `Network`

  /// Throws an `Error` that says why, unless there are a device and cuBLAS.
  static void require() {
    detail::gpu::require_device();
    detail::gpu::BlasLibrary::get();
  }

  explicit Cuda(ThreadPool& pool, const detail::DeviceOptions& options = {})
      : queue_(options),
        transfers_(queue_.stream, pool),
        rounds_(options.precision != Precision::fp32 && queue_.device.has_bf16) {
    test_once();
  }
  Cuda(const Cuda&) = delete;
  Cuda& operator=(const Cuda&) = delete;

  int device() const { return queue_.device.number; }
  void select() const { queue_.device.select(); }

  /// On the thread's current device.
  static Memory allocate(Index bytes) { return detail::gpu::allocate_device(bytes); }
  static void weights_changed() {}
  void begin_pass() {
    select();
    transfers_.reset();
  }

  /// For the calls of `project`, its two derivatives and `scan` that follow. All but fp32 comes to bf16, where the
  /// device has it.
  void set_precision(Precision wanted, bool /*training*/) {
    bf16_ = wanted != Precision::fp32 && queue_.device.has_bf16;
  }

  template <class T>
  const T* stage(std::span<const T> host) {
    select();
    return static_cast<const T*>(transfers_.stage(host.data(), host.size_bytes()));
  }
  template <class T>
  void upload(std::span<const T> host, T* to) {
    select();
    transfers_.upload(host.data(), to, host.size_bytes());
  }
  /// The next `download`, if it is of these values, gets them as they are now, and waits for no later work.
  template <class T>
  void start_download(const T* from, Index count) {
    select();
    transfers_.request(from, count * Index{sizeof(T)});
  }
  template <class T>
  void download(const T* from, std::span<T> host) {
    select();
    transfers_.download(from, host.data(), host.size_bytes());
  }

  /// Waits for all that is queued, as a benchmark must.
  void synchronize() { ready().stream.synchronize(); }

  void project(Matrix<const float> x, Weights<float> w, const float* bias, Matrix<float> y) {
    if (bias != nullptr) for_each_row(y.rows, y.columns, detail::gpu::RepeatRow{bias, y});
    ready().blas.multiply({x, w, y, Transposed::neither, bias != nullptr}, bf16_);
  }
  void project_back(Matrix<const float> dy, Weights<float> w, Matrix<float> dx, bool add) {
    ready().blas.multiply({dy, w, dx, Transposed::b, add}, bf16_);
  }
  void project_gradient(Matrix<const float> x, Matrix<const float> dy, Matrix<float> dw) {
    ready().blas.multiply({x, dy, dw, Transposed::a, true}, bf16_);
  }

  /// Whether the next three serve a window. They work in bf16, so in fp32 `Conv` unfolds and calls `project`.
  bool convolves_windows(Extent window) const {
    return rounds_ && std::max(window.width, window.height) <= detail::gpu::Patch::longest_side;
  }
  void convolve_windows(const kernels::Windows& windows, Matrix<const float> x, Weights<float> w, const float* bias,
                        const Tensor<float>& y) {
    detail::gpu::convolve(ready(), windows, x, w, false, bias, y);
  }
  void convolve_windows_back(const kernels::Windows& windows, Matrix<const float> dy, Weights<float> w,
                             const Tensor<float>& dx) {
    detail::gpu::convolve_back(ready(), windows, dy, w, dx);
  }
  void convolve_windows_gradient(const kernels::Windows& windows, Matrix<const float> x,
                                 const Tensor<const float>& dy, Matrix<float> dw) {
    detail::gpu::convolve_gradient(ready(), windows, x, dy, dw);
  }

  template <class Kernel>
  void for_each(Index columns, const Kernel& kernel) {
    detail::gpu::for_each(ready().stream, columns, kernel);
  }

  template <class Kernel>
  void for_each_row(Index rows, Index columns, const Kernel& kernel) {
    detail::gpu::for_each_row(ready().stream, rows, columns, kernel);
  }

  template <class Kernel>
  void for_each_pixel(const Layout& layout, Index columns, const Kernel& kernel) {
    detail::gpu::for_each_pixel(ready().stream, layout, columns, kernel);
  }

  template <class Kernel>
  void sum_rows(Index rows, Index columns, const Kernel& kernel, float* sums) {
    detail::gpu::sum_rows(ready(), rows, columns, kernel, sums);
  }

  template <class Kernel>
  void for_each_team(Index items, const Kernel& kernel) {
    detail::gpu::for_each_team(ready(), items, kernel);
  }

  template <class Cell>
  void scan(const kernels::Recurrence<float>& job, const Cell& cell) {
    detail::gpu::scan(ready(), job, cell, bf16_);
  }

  template <class Cell>
  void scan_2d(const kernels::Recurrence2d<float>& job, const Cell& cell) {
    detail::gpu::Scan2d(ready(), job).forward(cell);
  }

  template <class Cell>
  void scan_2d_back(const kernels::Recurrence2dBack<float>& job, const Cell& cell) {
    detail::gpu::Scan2d(ready(), job).backward(cell, job);
  }

  /// What a team for each of the blocks would do.
  void muon(const kernels::Muon<float>& maths, Index blocks, Index tiles) {
    detail::gpu::muon::step(ready(), maths, blocks, tiles);
  }

  /// Compares a few small calls with the CPU's, in the model's precision, and throws an `Error` if they differ. The
  /// constructor calls it the first time that a process uses a device in that precision.
  void self_test() {
    bf16_ = rounds_;
    begin_pass();
    detail::gpu::self_test(*this, rounds_ ? 0.03F : 1e-4F);
    bf16_ = false;
  }

 private:
  void test_once() {
    static std::mutex mutex;
    static std::set<std::pair<int, bool>> passed;
    const std::lock_guard lock(mutex);
    if (passed.contains({device(), rounds_})) return;
    self_test();
    passed.insert({device(), rounds_});
  }

  /// Starts a call: sends what has been staged, and takes back the last call's scratch memory. That is safe
  /// while the last call still runs, since all of them share one stream.
  Queue& ready() {
    select();
    transfers_.send();
    queue_.scratch.reset();
    return queue_;
  }

  Queue queue_;
  detail::gpu::Transfers transfers_;
  bool rounds_;        ///< whether the model's precision comes to bf16
  bool bf16_ = false;  ///< whether the current layer's does
};

static_assert(Backend2d<Cuda>);

}  // namespace ductus
