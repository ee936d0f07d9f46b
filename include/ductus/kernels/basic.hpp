// Small kernels that several layers share.
#pragma once

#include <ductus/core/matrix.hpp>
#include <ductus/kernels/math.hpp>

namespace ductus::kernels {

/// For `for_each`: to = 0.
template <class T>
struct Clear {
  T* to;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    at.store(to, 0);
  }
};

/// For `for_each`: to = from.
template <class T>
struct Copy {
  const T* from;
  T* to;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    at.store(to, at.load(from));
  }
};

/// For `sum_rows`: the sum of each column.
template <class T>
struct ColumnSum {
  Matrix<const T> x;
  template <class Lane>
  DUCTUS_KERNEL Terms<typename Lane::Value, 1> operator()(Lane at, Index row) const {
    return {{at.load(x[row])}};
  }
};

}  // namespace ductus::kernels
