// Shares a two-dimensional recurrence among threads: one task for each direction of each group of lines.
#pragma once

#include <ductus/backend/cpu/diagonals.hpp>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

class Scan2d {
  static constexpr Index directions = kernels::scan_directions;

 public:
  Scan2d(Workers& workers, const kernels::Recurrence2d<float>& job, Cell2d cell)
      : workers_(workers), job_(job), cell_(cell) {
    const Index lines = std::ssize(job.layout.lines);
    // A diagonal of about 64 pixels feeds the products well and still fits the first cache.
    groups_ = std::min(lines, std::max(rows_of(job.layout.lines) / 64, ceil_div(workers.pool->size(), directions)));
    Index rows = 0;
    for (Index group = 0; group < groups_; ++group) rows = std::max(rows, rows_of(lines_of(group)));
    workers.scratch.reset();
    buffers_ = workers.scratch.take<Diagonals::Buffers>(workers.pool->size());
    for (Index thread = 0; thread < workers.pool->size(); ++thread) {
      new (buffers_ + thread)
          Diagonals::Buffers(Diagonals::Buffers::take(workers, rows, job.cells, job.weights[0].rows));
    }
  }

  void forward(const std::array<Packed, directions>& weights) const {
    workers_.pool->run(groups_ * directions, [&](Index task, Index thread) {
      diagonals(task, thread).forward(weights[task % directions]);
    });
  }

  void backward(const std::array<Packed, directions>& transposed,
                const kernels::Recurrence2dBack<float>& job) const {
    const Index depth = job.weights[0].rows;
    const Index columns = buffers_->a.columns;
    const Matrix<float> parts = workers_.take_rows(groups_ * directions, (depth + 1) * columns);
    workers_.pool->run(parts.rows, [&](Index task, Index thread) {
      const Index d = task % directions;
      diagonals(task, thread).backward(transposed[d], job.dy, job.dx[d], {parts[task], depth + 1, columns});
    });
    workers_.pool->run(directions, [&](Index d, Index) {
      for (Index task = d; task < parts.rows; task += directions) {
        for (Index row = 0; row <= depth; ++row) {
          float* total = row < depth ? job.dw[d][row] : job.db[d];
          sweep(0, job.db.columns,
                [&](auto at) { at.store(total, at.load(total) + at.load(parts[task] + row * columns)); });
        }
      }
    });
  }

 private:
  static Index rows_of(std::span<const Line> lines) {
    Index rows = 0;
    for (const Line& line : lines) rows += line.height + 2;
    return rows;
  }

  std::span<const Line> lines_of(Index group) const {
    const Slice slice(std::ssize(job_.layout.lines), group, groups_);
    return job_.layout.lines.subspan(slice.first, slice.size());
  }

  /// Neighbouring tasks start at opposite ends of their lines, so two threads seldom write to one cache line.
  Diagonals diagonals(Index task, Index thread) const {
    return {job_, lines_of(task / directions), task % directions, buffers_[thread], cell_};
  }

  Workers& workers_;
  const kernels::Recurrence2d<float>& job_;
  Cell2d cell_;
  Index groups_ = 0;
  Diagonals::Buffers* buffers_ = nullptr;  ///< one a thread
};

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
