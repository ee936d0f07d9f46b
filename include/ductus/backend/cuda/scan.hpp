// A recurrence on the device: for each frame, one product over all lines and one launch of the cell. Each
// direction has a stream of its own.
#pragma once

#include <array>
#include <ductus/backend/cuda/loops.hpp>
#include <ductus/kernels/recurrence.hpp>

namespace ductus::detail::gpu {

/// For `for_each_row`, with a row for each line. A line that has ended sits out, and its product goes unused.
template <class Cell>
struct ScanStep {
  const Line* lines;
  Index direction;
  bool backward;
  Matrix<float> product, carry;
  Cell cell;
  Index count = 0;  ///< of earlier steps

  __device__ void operator()(Lane at, Index index) const {
    const Line line = lines[index];
    if (count >= line.width) return;
    cell(at, kernels::step_of(line, index, direction, backward, count, product[index], carry[index]));
  }
};

/// Starts and ends on the first stream.
template <class Cell>
void scan(const std::array<Stream, 2>& streams, Arena& scratch, const kernels::Recurrence<float>& job,
          const Cell& cell) {
  const Index lines = std::ssize(job.layout.lines);
  Index longest = 0;
  for (const Line& line : job.layout.lines) longest = std::max(longest, line.width);
  const Matrix<float> products = streams[0].zeros(scratch, job.directions * lines, job.product_size());
  const Matrix<float> carries = streams[0].zeros(scratch, job.directions * lines, job.carry_size());

  if (job.directions > 1) streams[1].follow(streams[0]);
  for (Index count = 0; count < longest; ++count) {
    for (Index d = 0; d < job.directions; ++d) {
      const Matrix<float> product = products.middle_rows(d * lines, lines);
      const Matrix<float> carry = carries.middle_rows(d * lines, lines);
      if (count > 0) {
        streams[d].blas().multiply(
            {carry, job.weights[d], product, job.backward ? Transposed::b : Transposed::neither});
      }
      for_each_row(streams[d], lines, job.cells,
                   ScanStep<Cell>{job.layout.kernel_lines, d, job.backward, product, carry, cell, count});
    }
  }
  if (job.directions > 1) streams[0].follow(streams[1]);
}

}  // namespace ductus::detail::gpu
