// The tuned CPU back end: single precision, threads, packed weights and vectors. See `Backend` for the calls.
//
// It has its own products, where `Reference` takes Eigen's: weights are packed once a step and not at every frame,
// convolutions read their input in place, and Eigen stays out of users' compile time. Only what lies among the
// parameters keeps its packed copy, since any other factor may change at any time. Sums over threads are cut by
// task and added in order, so the same seed and thread count give the same bits, and reading gives them for any.
//
// Training takes int16, which every CPU with AVX2 has instructions for, and which is more exact than bf16. AMX has
// none for it, and is so fast in bf16 that its convolutions need no Winograd. These keep another precision than the
// one that is asked for:
//
//   a product over fewer than 48 values         fp32
//   over fewer than 64, or not a multiple of 4  int8 gives way to int16 on x86, and else to fp32, as bf16 does
//   a convolution of stride 1, in training      bf16 with AMX. Without, int16 if it is 3 by 3 with at least 48
//                                               channels on both sides, and else usually fp32
//   an MDLSTM layer                             only int16, also with AMX
//   an LSTM layer in int8                       its sigmoid and tanh are within about 0.0001
#pragma once

#include <ductus/backend/backend.hpp>
#include <ductus/backend/cpu/convolution.hpp>
#include <ductus/backend/cpu/fused_convolution.hpp>
#include <ductus/backend/cpu/scan.hpp>
#include <ductus/backend/cpu/scan_2d.hpp>
#include <ductus/backend/cpu/window_gradient.hpp>
#include <ductus/backend/cpu/winograd.hpp>
#include <ductus/core/cpu_check.hpp>
#include <ductus/core/handlers.hpp>

namespace ductus {
inline namespace DUCTUS_ISA {

/// The tuned back end for CPUs. Making one fails if the CPU lacks instructions that the program was compiled for.
class Cpu : public detail::HostMemory {
 public:
  using Scalar = float;
  static constexpr std::string_view name = "cpu";

  explicit Cpu(ThreadPool& pool) : workers_{&pool, detail::Arena()} {
    check_cpu();
#ifndef __OPTIMIZE__
    static std::once_flag once;
    std::call_once(once, detail::say_warning,
                   "Ductus was compiled without optimisation, which makes it about 150 times slower; add -O2");
#endif
  }
  /// These values change only with `weights_changed`, so their packed copies are kept until then.
  void set_parameters(std::span<const float> values) { packed_.keep_copies_of(values); }

  void weights_changed() {
    packed_.invalidate();
    ++weights_version_;
  }
  /// A back end that has this lets others of its kind read the same weights at once; see `Network::readers`.
  Index weights_version() const { return weights_version_; }

  /// What `wanted` comes to on this CPU, but that with AMX the fastest training is in bf16.
  static constexpr Precision precision_for(Precision wanted, bool training) {
    if (wanted == Precision::fastest && training)
      return detail::has_x86_integers ? Precision::int16 : Precision::fp32;
    if (wanted == Precision::fastest) return detail::has_byte_products ? Precision::int8 : Precision::fp32;
    return wanted == Precision::int8 && training ? Precision::fp32 : wanted;
  }
  /// For the products, convolutions and scans that follow.
  void set_precision(Precision wanted, bool training) {
    precision_ = precision_for(wanted, training);
    trains_in_shorts_ = training && precision_ == Precision::int16;
    // Errors add up along both axes, so nothing coarser than int16 is taken.
    precision_2d_ = precision_ == Precision::int16 ? precision_ : Precision::fp32;
    if (wanted == Precision::fastest && training && detail::uses_amx()) precision_ = Precision::bf16;
  }

  void project(Matrix<const float> x, Weights<float> w, const float* bias, Matrix<float> y) {
    detail::multiply(workers_, x, std::array{product_of({w, bias, y})});
  }
  /// Two products of one shape, for which x is read and rounded once.
  void project_twice(Matrix<const float> x, const detail::Projection<float>& first,
                     const detail::Projection<float>& second) {
    detail::multiply(workers_, x, std::array{product_of(first), product_of(second)});
  }
  void project_back(Matrix<const float> dy, Weights<float> w, Matrix<float> dx, bool add) {
    detail::multiply(workers_, dy,
                     std::array{detail::RightFactor{rounded(w, true), add ? dx : Matrix<float>(), dx}});
  }
  void project_gradient(Matrix<const float> x, Matrix<const float> dy, Matrix<float> dw) {
    detail::multiply_gradient(workers_, std::array{detail::WeightGradient<float>{x, dw}}, dy, precision_);
  }
  /// Two gradients, for which dy is read and rounded once.
  void project_gradient_twice(const detail::WeightGradient<float>& first,
                              const detail::WeightGradient<float>& second, Matrix<const float> dy) {
    detail::multiply_gradient(workers_, std::array{first, second}, dy, precision_);
  }

  /// Whether `convolve` serves these sizes. Otherwise `Conv` unfolds its windows and calls `project`.
  static bool convolves(Extent window, Extent stride, Index inputs, Index outputs) {
    return stride == Extent{1, 1} && window.width % 2 == 1 && window.height % 2 == 1 && inputs >= 4 &&
           (outputs % detail::lanes == 0 || Winograd::serves(window, inputs, outputs));
  }
  void convolve(Tensor<const float> x, Extent window, Weights<float> w, const float* bias, Matrix<float> y) {
    if (const detail::Repacking* form = bf16_form(window, x.columns))
      return convolve_in_bf16(x, window, packed_.plain(w, pool(), form), bias, y);
    if (Winograd::serves(window, x.columns, y.columns))
      return Winograd(workers_, x, y.columns)
          .apply(packed_.plain(w, pool(), winograd_form(x.columns, y.columns)), bias, y);
    detail::DirectConvolution(workers_, x, window).apply(packed_.plain(w, pool()), bias, y);
  }
  void convolve_back(Tensor<const float> dy, Extent window, Weights<float> w, Matrix<float> dx) {
    if (const detail::Repacking* form = bf16_form(window, dy.columns))
      return convolve_in_bf16(dy, window, packed_.adjoint(w, window.width * window.height, pool(), form), nullptr,
                              dx);
    const bool few = Winograd::serves(window, dx.columns, dy.columns);
    const detail::Packed turned = packed_.adjoint(w, window.width * window.height, pool(),
                                                  few ? winograd_form(dx.columns, dy.columns) : nullptr);
    if (few) return Winograd(workers_, dy, dx.columns).apply(turned, nullptr, dx);
    detail::DirectConvolution(workers_, dy, window).apply(turned, nullptr, dx);
  }
  void convolve_gradient(Tensor<const float> x, Extent window, Matrix<const float> dy, Matrix<float> dw) {
    if (bf16_form(window, x.columns) != nullptr) return detail::WindowGradient(x, window, dy).add_to(workers_, dw);
    if (Winograd::serves(window, x.columns, dy.columns))
      return Winograd(workers_, x, dy.columns).add_gradient(dy, dw, convolves_in_shorts(x.columns, dy.columns));
    detail::DirectConvolution(workers_, x, window).add_gradient(dy, dw);
  }

  /// Whether `convolve_fused` is the fastest way to read with these sizes. In fp32, Winograd's is faster.
  bool fuses(const kernels::Windows& windows, Index inputs, Index outputs) const {
    if (windows.dilation != Extent{1, 1}) return false;
    return detail::FusedConvolution::rounding_of(windows.taps() * inputs, inputs, precision_) != nullptr ||
           windows.stride != Extent{1, 1} || !Winograd::serves(windows.size, inputs, outputs);
  }
  /// y is what the epilogue gives.
  void convolve_fused(const kernels::Windows& windows, Tensor<const float> x, Weights<float> w, const float* bias,
                      const kernels::Epilogue<float>& epilogue, Tensor<float> y) {
    const detail::Packed packed =
        packed_.plain(w, pool(), detail::FusedConvolution::rounding_of(w.rows, x.columns, precision_));
    detail::FusedConvolution(windows, x, packed, epilogue, y).apply(workers_, bias);
  }

  // Each task copies its kernel: the compiler then knows that stores leave the kernel's fields alone.

  template <class Kernel>
  void for_each(Index columns, const Kernel& kernel) {
    const Index tasks = workers_.tasks_for(columns, grain);
    pool().run(tasks, [&](Index task, Index) {
      const detail::Slice share(columns, task, tasks, 16);
      detail::sweep(share.first, share.end, Kernel(kernel));
    });
  }

  template <class Kernel>
  void for_each_row(Index rows, Index columns, const Kernel& kernel) {
    const Index tasks = workers_.tasks_for(rows * columns, grain);
    pool().run(tasks, [&](Index task, Index) {
      const detail::Slice share(rows, task, tasks);
      const Kernel own = kernel;
      for (Index row = share.first; row < share.end; ++row) detail::sweep(0, columns, own, row);
    });
  }

  template <class Kernel>
  void for_each_pixel(const Layout& layout, Index columns, const Kernel& kernel) {
    const Index tasks = workers_.tasks_for(layout.pixels() * std::max(columns, detail::lanes), grain);
    pool().run(tasks, [&](Index task, Index) {
      detail::for_columns_in(layout, {layout.pixels(), task, tasks}, [&](Index index, Index first, Index end) {
        const Line line = layout.lines[index];
        const Kernel own = kernel;
        for (Index x = first; x < end; ++x) {
          for (Index y = 0; y < line.height; ++y)
            detail::sweep(0, columns, own, Pixel{index, x, y, line.row(x, y)});
        }
      });
    });
  }

  template <class Kernel>
  void sum_rows(Index rows, Index columns, const Kernel& kernel, float* sums) {
    constexpr int count = decltype(kernel(ScalarLane<float>{0}, 0))::count;
    const Index tasks = workers_.tasks_for(rows * columns, grain, 4);
    workers_.scratch.reset();
    const Matrix<float> parts = workers_.take_rows(tasks, count * columns);
    pool().run(tasks, [&](Index task, Index) {
      const detail::Slice share(rows, task, tasks);
      const Matrix<float> part(parts[task], count, columns);
      std::fill_n(part.data, part.size(), 0.F);
      for (Index first = share.first; first < share.end; first += rows_in_registers) {
        const Index end = std::min(share.end, first + rows_in_registers);
        detail::sweep(0, columns, [&](auto at) { sum_block<count>(at, kernel, first, end, part); });
      }
    });
    workers_.add_up(parts, sums);
  }

  template <class Kernel>
  void for_each_team(Index items, const Kernel& kernel) {
    const Index tasks = workers_.tasks_for(items, 1);
    pool().run(tasks, [&](Index task, Index) {
      const detail::Slice share(items, task, tasks);
      for (Index item = share.first; item < share.end; ++item) {
        if constexpr (detail::host_pass) kernel(detail::VectorTeam{}, item);
      }
    });
  }

  template <class Cell>
  void scan(const kernels::Recurrence<float>& job, const Cell& cell) {
    std::array<detail::Packed, 2> weights;
    for (Index d = 0; d < job.directions; ++d) weights[d] = rounded(job.weights[d], job.backward);
    detail::run_scan(workers_, job, weights, detail::ErasedCell::of(cell));
  }

  /// With products in int8, storing x W for all frames and fetching it again would take as long as making it.
  bool streams_scans() const { return precision_ == Precision::int8; }

  /// As `scan`, but each product also has x W + bias of its frame and direction.
  template <class Cell>
  void scan_streaming(const kernels::Recurrence<float>& job, const std::array<detail::ScanInput<float>, 2>& inputs,
                      const Cell& cell) {
    std::array<detail::Packed, 2> weights;
    std::array<detail::StreamedInput, 2> streamed;
    for (Index d = 0; d < job.directions; ++d) {
      weights[d] = rounded(job.weights[d], false);
      streamed[d] = {inputs[d].x, rounded(inputs[d].w, false), inputs[d].bias};
    }
    detail::run_scan(workers_, job, weights, detail::ErasedCell::of(cell), streamed);
  }

  template <class Cell>
  void scan_2d(const kernels::Recurrence2d<float>& job, const Cell& cell) {
    std::array<detail::Packed, kernels::scan_directions> weights;
    for (std::size_t d = 0; d < weights.size(); ++d) weights[d] = rounded(job.weights[d], false, precision_2d_);
    detail::Scan2d(workers_, job, erase_2d(cell)).forward(weights);
  }

  template <class Cell>
  void scan_2d_back(const kernels::Recurrence2dBack<float>& job, const Cell& cell) {
    std::array<detail::Packed, kernels::scan_directions> weights;
    for (std::size_t d = 0; d < weights.size(); ++d) weights[d] = rounded(job.weights[d], true, precision_2d_);
    detail::Scan2d(workers_, job, erase_2d(cell)).backward(weights, job);
  }

 private:
  using Winograd = detail::winograd::Convolution;

  static constexpr Index grain = 8192;  ///< values worth a hand-over to another thread
  static constexpr Index rows_in_registers = 16;

  template <int Count, class Lane, class Kernel>
  DUCTUS_INLINE static void sum_block(Lane at, const Kernel& kernel, Index first, Index end, Matrix<float> sums) {
    auto total = kernel(at, first);
    for (Index row = first + 1; row < end; ++row) {
      const auto terms = kernel(at, row);
#pragma GCC unroll 8
      for (int k = 0; k < Count; ++k) total.values[k] = total.values[k] + terms.values[k];
    }
#pragma GCC unroll 8
    for (int k = 0; k < Count; ++k) at.store(sums[k], at.load(sums[k]) + total.values[k]);
  }

  template <class Cell>
  static detail::Cell2d erase_2d(const Cell& cell) {
    return {&cell, [](const void* erased, const kernels::Front<float>& front, Index columns) {
              detail::sweep(0, columns, Cell(*static_cast<const Cell*>(erased)), kernels::Front<float>(front));
            }};
  }

  detail::RightFactor product_of(const detail::Projection<float>& job) {
    Matrix<const float> start(job.bias, job.y.rows, job.y.columns);
    start.stride = 0;
    return {rounded(job.w, false), start, job.y};
  }

  /// Patches share their scale, so a line's result would depend on its batch, which only training allows.
  bool convolves_in_shorts(Index inputs, Index outputs) const {
    return trains_in_shorts_ && Winograd::takes_shorts(inputs, outputs);
  }
  const detail::Repacking* winograd_form(Index inputs, Index outputs) const {
    return convolves_in_shorts(inputs, outputs) ? &detail::winograd::short_weights : &detail::winograd::weights;
  }

  /// On AMX, the direct way in bf16 is faster than Winograd's. The form of the weights then, or else null.
  const detail::Repacking* bf16_form(Extent window, Index inputs) const {
    if (precision_ != Precision::bf16) return nullptr;
    return detail::FusedConvolution::rounding_of(window.width * window.height * inputs, inputs, precision_);
  }
  void convolve_in_bf16(Tensor<const float> x, Extent window, const detail::Packed& w, const float* bias,
                        Matrix<float> y) {
    const Line* const lines = x.layout.lines.data();
    const kernels::Windows windows{window, {1, 1}, {window.width / 2, window.height / 2}, lines, lines};
    Tensor<float> output(y.data, x.layout, y.columns);
    output.stride = y.stride;
    detail::FusedConvolution(windows, x, w, {.lines = lines}, output).apply(workers_, bias);
  }

  detail::Packed rounded(Weights<float> w, bool transposed) { return rounded(w, transposed, precision_); }
  detail::Packed rounded(Weights<float> w, bool transposed, Precision precision) {
    const detail::Repacking* form = detail::rounding_for(transposed ? w.columns : w.rows, precision);
    return transposed ? packed_.adjoint(w, 1, pool(), form) : packed_.plain(w, pool(), form);
  }

  ThreadPool& pool() const { return *workers_.pool; }

  detail::Workers workers_;
  detail::PackedWeights packed_;
  Index weights_version_ = 0;
  Precision precision_ = Precision::fp32;
  Precision precision_2d_ = Precision::fp32;
  bool trains_in_shorts_ = false;
};

}  // namespace DUCTUS_ISA

static_assert(Backend2d<Cpu>);

}  // namespace ductus
