// The `Backend` concept: everything that a layer may ask of the hardware.
//
// A layer reaches memory only through these calls, so a back end with memory of its own needs no second copy of any
// layer.
#pragma once

#include <concepts>
#include <ductus/core/layout.hpp>
#include <ductus/core/memory.hpp>
#include <ductus/core/precision.hpp>
#include <ductus/core/thread_pool.hpp>
#include <ductus/kernels/math.hpp>
#include <ductus/kernels/recurrence.hpp>
#include <ductus/kernels/recurrence_2d.hpp>
#include <span>

namespace ductus {
namespace detail {

/// For a back end on a device, as a second argument of its constructor.
struct DeviceOptions {
  int device = -1;
  Index local_rank = -1;  ///< if there are several ranks
  Precision precision = Precision::fp32;
};

/// Fits wherever the concept needs a kernel.
struct AnyKernel {
  template <class Lane, class... Place>
  Terms<typename Lane::Value, 1> operator()(Lane, Place...) const;
};

}  // namespace detail

/// A back end schedules maths that it does not know. Pointers and matrices refer to its own memory, which the
/// host reaches only through `stage`, `upload` and `download`. Calls take effect in order, though perhaps
/// only by the next `download`. One that has `begin_pass()` is told through it that all staged data may go, and
/// one that has a static `require()` is asked through it, before any work, to throw if it cannot run here.
template <class B>
concept Backend = requires(B backend, Index count, bool add, typename B::Scalar* values,
                           std::span<typename B::Scalar> host, std::span<const int> host_integers,
                           Matrix<typename B::Scalar> matrix, Weights<typename B::Scalar> weights, Layout layout,
                           kernels::Recurrence<typename B::Scalar> recurrence, detail::AnyKernel kernel) {
  requires std::floating_point<typename B::Scalar>;
  requires std::constructible_from<B, ThreadPool&>;
  { B::name } -> std::convertible_to<std::string_view>;
  { B::allocate(count) } -> std::same_as<Memory>;
  // Shows host data to the kernels of the current pass. The data must stay as it is until then.
  { backend.stage(host_integers) } -> std::same_as<const int*>;
  backend.upload(std::span<const typename B::Scalar>(host), values);
  backend.download(values, host);
  // Packed copies of parameters are out of date.
  backend.weights_changed();

  // (x, W, b or null, y): y = x W + b
  backend.project(matrix, weights, values, matrix);
  // (dy, W, dx, add): dx = dy Wᵀ, or dx += dy Wᵀ
  backend.project_back(matrix, weights, matrix, add);
  // (x, dy, dW): dW += xᵀ dy
  backend.project_gradient(matrix, matrix, matrix);

  // (columns, kernel): kernel(lane)
  backend.for_each(count, kernel);
  // (rows, columns, kernel): kernel(lane, row)
  backend.for_each_row(count, count, kernel);
  // (layout, columns, kernel): kernel(lane, pixel)
  backend.for_each_pixel(layout, count, kernel);
  // (rows, columns, kernel, sums): sums[k, column] += Σ over rows of kernel(lane, row).values[k]
  backend.sum_rows(count, count, kernel, values);
  // (items, kernel): kernel(team, item). A team has the loops for_each, for_each_index, sum and
  // max, and the small products multiply(a, b, c, add) and gram(x, c), for b and x with rows
  // padded to 16 values.
  backend.for_each_team(count, kernel);
  // (recurrence, cell): cell(lane, step)
  backend.scan(recurrence, kernel);
};

namespace detail {

// What a back end may have besides.

template <class B>
concept PacksParameters =
    requires(B backend, std::span<const typename B::Scalar> values) { backend.set_parameters(values); };
/// Others of its kind can read the same weights at once.
template <class B>
concept SharesWeights = requires(const B backend) { backend.weights_version(); };
template <class B>
concept RoundsProducts = requires(B backend) { backend.set_precision(Precision::fp32, true); };
template <class T>
struct Projection {
  Weights<T> w;
  const T* bias;
  Matrix<T> y;
};
template <class T>
struct ScanInput {
  Matrix<const T> x;
  Weights<T> w;
  const T* bias = nullptr;
};
template <class T>
struct WeightGradient {
  Matrix<const T> x;
  Matrix<T> dw;
};
/// Two products that share a factor cost it less together.
template <class B>
concept SharesFactors = requires {
  &B::project_twice;
  &B::project_gradient_twice;
};
/// In some precisions it reads faster if a scan makes the input's products itself, a few frames ahead.
template <class B>
concept StreamsScans = requires(const B backend) { backend.streams_scans(); };
/// The engine may run several layers as one step; see fusion.hpp.
template <class B>
concept FusesLayers = requires { &B::convolve_fused; };
template <class B>
concept StagesPasses = requires(B backend) { backend.begin_pass(); };
template <class B>
concept DownloadsEarly =
    requires(B backend, const typename B::Scalar* values) { backend.start_download(values, 1); };
template <class B>
concept OnDevice = requires(const B backend) { backend.select(); };
template <class B>
concept ReadsManyLines = requires { B::reading_width; };

}  // namespace detail

/// A back end that can also run `Mdlstm`.
template <class B>
concept Backend2d = Backend<B> && requires(B backend, kernels::Recurrence2dBack<typename B::Scalar> recurrence,
                                           detail::AnyKernel kernel) {
  // (recurrence, cell): cell(lane, front)
  backend.scan_2d(recurrence, kernel);
  backend.scan_2d_back(recurrence, kernel);
};

namespace detail {

/// The memory of a back end that computes on the host.
struct HostMemory {
  static Memory allocate(Index bytes) { return allocate_host(bytes); }

  template <class T>
  static const T* stage(std::span<const T> host) {
    return host.data();
  }
  template <class T>
  static void upload(std::span<const T> host, T* to) {
    std::copy(host.begin(), host.end(), to);
  }
  template <class T>
  static void download(const T* from, std::span<T> host) {
    std::copy_n(from, host.size(), host.begin());
  }
};

}  // namespace detail
}  // namespace ductus
