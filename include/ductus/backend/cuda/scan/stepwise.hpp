// A recurrence of any size and any cell: for each frame, one product over all lines and one launch of the cell.
#pragma once

#include <ductus/backend/cuda/scan/replay.hpp>
#include <ductus/kernels/recurrence.hpp>

namespace ductus::detail::gpu {

/// For `for_each_row`, with a row for each direction and line. A line that has ended sits out, and its product goes
/// unused.
template <class Cell>
struct ScanStep {
  const Line* lines;
  std::uint32_t line_count;
  bool backward;
  Matrix<float> product;
  Matrix<float> carry;
  Cell cell;
  StepNumber number;

  __device__ void operator()(Lane at, Index row) const {
    const Index index = static_cast<std::uint32_t>(row) % line_count;
    const Index direction = static_cast<std::uint32_t>(row) / line_count;
    const Line line = lines[index];
    const Index count = number.get();
    if (count >= line.width) return;
    cell(at, kernels::step_of(line, index, direction, backward, count, product[row], carry[row]));
  }
};

template <class Cell>
void scan_stepwise(Queue& queue, const kernels::Recurrence<float>& job, const Cell& cell, bool bf16) {
  const Index lines = std::ssize(job.layout.lines);
  const Matrix<float> products = queue.take(job.directions * lines, job.product_size());
  const Matrix<float> carries = queue.zeros(job.directions * lines, job.carry_size());
  std::array<Product, 2> recurrent;
  for (Index d = 0; d < job.directions; ++d) {
    recurrent[d] = {carries.middle_rows(d * lines, lines), job.weights[d], products.middle_rows(d * lines, lines),
                    job.backward ? Transposed::b : Transposed::neither};
  }
  replay_steps(queue, std::ranges::max(job.layout.lines, {}, &Line::width).width, [&](StepNumber number) {
    queue.blas.multiply(std::span(recurrent.data(), job.directions), bf16);
    for_each_row(queue.stream, products.rows, job.cells,
                 ScanStep<Cell>{job.layout.kernel_lines, static_cast<std::uint32_t>(lines), job.backward, products,
                                carries, cell, number});
  });
}

}  // namespace ductus::detail::gpu
