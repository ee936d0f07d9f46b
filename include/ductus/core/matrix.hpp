// A view of a row-major matrix, small enough to hand to a kernel by value.
#pragma once

#include <concepts>
#include <ductus/core/portability.hpp>
#include <ductus/core/shape.hpp>

namespace ductus {

/// A view of rows of values that it does not own. `matrix[row]` points to a row, and rows lie `stride` apart.
template <class T>
struct Matrix {
  T* data = nullptr;
  Index rows = 0;
  Index columns = 0;
  Index stride = 0;  ///< values from one row to the next

  Matrix() = default;
  /// Over rows that follow each other without a gap.
  DUCTUS_KERNEL Matrix(T* values, Index row_count, Index column_count)
      : data(values), rows(row_count), columns(column_count), stride(column_count) {}
  template <class U>
    requires std::same_as<const U, T>
  DUCTUS_KERNEL Matrix(const Matrix<U>& other)
      : data(other.data), rows(other.rows), columns(other.columns), stride(other.stride) {}

  /// The first value of a row, unchecked.
  DUCTUS_KERNEL T* operator[](Index row) const { return data + row * stride; }
  /// The number of values, without any gaps between rows.
  DUCTUS_KERNEL Index size() const { return rows * columns; }

  /// A view of `count` rows from `first` on.
  DUCTUS_KERNEL Matrix middle_rows(Index first, Index count) const {
    Matrix part = *this;
    part.data += first * stride;
    part.rows = count;
    return part;
  }
  /// A view of `count` columns from `first` on, with this one's stride.
  DUCTUS_KERNEL Matrix middle_columns(Index first, Index count) const {
    Matrix part = *this;
    part.data += first;
    part.columns = count;
    return part;
  }
};

/// The right factor of a product. If it is a parameter, it changes only between steps, and a back end may keep a
/// packed copy of it. Any other matrix may stand here too.
template <class T>
struct Weights : Matrix<const T> {
  using Matrix<const T>::Matrix;
  Weights() = default;
  /// The same view.
  DUCTUS_KERNEL Weights(const Matrix<const T>& matrix) : Matrix<const T>(matrix) {}
};

}  // namespace ductus
