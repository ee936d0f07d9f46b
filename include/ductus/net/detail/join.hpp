// The passes of a join: `Concat`, `Sum`, `Mean` or `Product` of several values.
#pragma once

#include <ductus/kernels/join.hpp>
#include <ductus/layers/pass.hpp>
#include <ductus/net/detail/description.hpp>

namespace ductus::detail {

/// `values` has all of the network's.
template <class B, class T = typename B::Scalar>
void join_forward(const Node& node, const std::vector<Tensor<const T>>& values, Pass<B>& pass) {
  using kernels::Merge;
  const Index count = std::ssize(node.inputs);
  const bool concatenates = node.spec.kind == "Concat";
  const Merge merge = node.spec.kind == "Product" ? Merge::multiply : Merge::add;
  // A first branch of the join's own size need not be copied: the second is merged with it where it lies.
  const bool starts_in_place = !concatenates && values[node.inputs[0]].rows == pass.y.rows;
  Matrix<const T> so_far = values[node.inputs[0]];
  Index column = 0;
  for (Index k = starts_in_place ? 1 : 0; k < count; ++k) {
    const Tensor<const T>& part = values[node.inputs[k]];
    const T scale = node.spec.kind == "Mean" && k == count - 1 ? 1 / static_cast<T>(count) : 1;
    const kernels::MergeBranch<T> kernel{part.layout.kernel_lines,
                                         part,
                                         so_far,
                                         pass.y.middle_columns(column, part.columns),
                                         concatenates || k == 0 ? Merge::replace : merge,
                                         scale};
    pass.backend.for_each_pixel(pass.y.layout, part.columns, kernel);
    so_far = pass.y;
    if (concatenates) column += part.columns;
  }
}

/// Fills `pass.dx` with the gradient of the join's input number `branch`.
template <class B, class T = typename B::Scalar>
void join_backward(const Node& node, const std::vector<Tensor<const T>>& values, Index branch, Pass<B>& pass) {
  const Index count = std::ssize(node.inputs);
  Matrix<const T> dy = pass.dy;
  if (node.spec.kind == "Concat") {
    Index column = 0;
    for (Index k = 0; k < branch; ++k) column += values[node.inputs[k]].columns;
    dy = dy.middle_columns(column, pass.dx.columns);
  }
  if (node.spec.kind == "Product") {
    const Matrix<T> others = pass.scratch(dy.rows, dy.columns);
    for (Index k = 0; k < count; ++k) {
      if (k == branch) continue;
      const Tensor<const T>& part = values[node.inputs[k]];
      pass.backend.for_each_pixel(
          pass.dy.layout, dy.columns,
          kernels::MergeBranch<T>{part.layout.kernel_lines, part, dy, others, kernels::Merge::multiply, 1});
      dy = others;
    }
  }
  const T scale = node.spec.kind == "Mean" ? 1 / static_cast<T>(count) : 1;
  pass.backend.for_each_pixel(pass.dx.layout, pass.dx.columns,
                              kernels::SpreadToBranch<T>{pass.dy.layout.kernel_lines, dy, pass.dx, scale});
}

}  // namespace ductus::detail
