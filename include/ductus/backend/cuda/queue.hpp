// All that one call of the back end works with.
#pragma once

#include <ductus/backend/cuda/blas.hpp>
#include <ductus/backend/cuda/device.hpp>
#include <ductus/backend/cuda/stream.hpp>

namespace ductus::detail::gpu {

struct Queue {
  explicit Queue(const DeviceOptions& options) : device(Device::open(options)) {}

  template <class T = float>
  Matrix<T> take(Index rows, Index columns) {
    return {scratch.take<T>(rows * columns), rows, columns};
  }
  template <class T = float>
  Matrix<T> zeros(Index rows, Index columns) {
    return stream.zeros<T>(scratch, rows, columns);
  }

  Device device;
  Stream stream;
  Blas blas{stream.get()};
  Arena scratch{allocate_device};  ///< until the next call
};

}  // namespace ductus::detail::gpu
