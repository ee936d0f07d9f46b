// Recurrences on the CPU. A thread takes one direction of a group of lines from end to end, so that threads
// never wait for each other between frames and each keeps one weight matrix in its cache.
#pragma once

#include <ductus/backend/cpu/products.hpp>
#include <ductus/kernels/recurrence.hpp>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

struct ErasedCell {
  using Step = kernels::Step<float>;
  const void* cell;
  void (*run)(const void* cell, const Step& step, Index columns);
  kernels::Touched<float> (*touches)(const void* cell, const Step& step);

  template <class Cell>
  static ErasedCell of(const Cell& cell) {
    return {&cell,
            [](const void* erased, const Step& step, Index columns) {
              sweep(0, columns, Cell(*static_cast<const Cell*>(erased)), Step(step));
            },
            []([[maybe_unused]] const void* erased, [[maybe_unused]] const Step& step) -> kernels::Touched<float> {
              if constexpr (requires(const Cell& own) { own.touches(step); })
                return static_cast<const Cell*>(erased)->touches(step);
              return {};
            }};
  }
};

/// What a direction's products start from: x W + bias. Without data in x, they start from zero.
struct StreamedInput {
  Matrix<const float> x;
  Packed w;
  const float* bias = nullptr;
};

/// One direction of a group of lines.
class ScanTask {
 public:
  /// The steps whose input is multiplied at once. Their products stay in the second cache.
  static constexpr Index chunk = 12;

  ScanTask(Workers& workers, const kernels::Recurrence<float>& job, Index direction, std::span<const Index> lines,
           const Packed& weights, const StreamedInput& input)
      : job_(&job),
        direction_(direction),
        lines_(lines),
        weights_(weights),
        input_(input),
        carry_(padded_rows(workers, std::ssize(lines), job.carry_size())),
        product_(padded_rows(workers, std::ssize(lines), job.product_size())),
        starts_(padded_rows(workers, streams() ? chunk * std::ssize(lines) : 0, job.product_size())),
        words_(workers.scratch.take<float>(std::ssize(lines) * std::max(weights.depth, chunk * input.w.depth))),
        touched_(workers.scratch.take<std::span<const float>>(std::ssize(lines) * (pieces + 1))) {}

  void run(const ErasedCell& cell) const {
    Index running = std::ssize(lines_);
    if (streams()) multiply_inputs(running, 0);
    for (Index slot = 0; slot < running; ++slot) {
      std::fill_n(product_[slot], product_.columns, 0.F);
      if (streams()) std::copy_n(starts_at(0)[slot], product_.columns, product_[slot]);
    }
    for (Index done = 1;; ++done) {
      for (Index slot = 0; slot < running; ++slot) cell.run(cell.cell, step_at(slot, done - 1), job_->cells);
      while (running > 0 && line_of(running - 1).width == done) --running;
      if (running == 0) break;
      if (streams() && done % chunk == 0) multiply_inputs(running, done);
      // To and fro: if the weights overflow a cache, a step starts with those that the last one left there.
      multiply_block(quantised(carry_.middle_rows(0, running), weights_.precision, words_), weights_,
                     streams() ? starts_at(done) : Matrix<float>(), product_.middle_rows(0, running),
                     upcoming(cell, running, done), done % 2 == 0);
    }
  }

 private:
  static constexpr Index pieces = std::tuple_size_v<kernels::Touched<float>>;

  /// Rows are often a power of two long, and would then compete for a few cache sets.
  static Matrix<float> padded_rows(Workers& workers, Index rows, Index columns) {
    return workers.take_rows(rows, columns + 16).middle_columns(0, columns);
  }

  bool streams() const { return input_.x.data != nullptr; }
  const Line& line_of(Index slot) const { return job_->layout.lines[lines_[slot]]; }

  kernels::Step<float> step_at(Index slot, Index done) const {
    return kernels::step_of(line_of(slot), lines_[slot], direction_, job_->backward, done, product_[slot],
                            carry_[slot]);
  }

  /// What the next step will use, and the input of the step a chunk later.
  Upcoming upcoming(const ErasedCell& cell, Index running, Index done) const {
    std::span<const float>* end = touched_;
    for (Index slot = 0; slot < running; ++slot) {
      for (const std::span<const float> piece : cell.touches(cell.cell, step_at(slot, done))) {
        if (!piece.empty()) *end++ = piece;
      }
      if (streams() && done + chunk < line_of(slot).width)
        *end++ = memory_of(input_.x, step_at(slot, done + chunk).row, 1);
    }
    return {touched_, end};
  }

  /// For the chunk of steps from `done` on. A line's rows are in the order of its frames, so from right to left
  /// they are used from the last up.
  void multiply_inputs(Index running, Index done) const {
    const Matrix<float> words(words_, running * chunk, input_.w.depth);
    for (Index slot = 0; slot < running; ++slot) {
      const Line& line = line_of(slot);
      const Index count = std::min(chunk, line.width - done);
      const Matrix<const float> x =
          input_.x.middle_rows(line.first + (direction_ == 0 ? done : line.width - done - count), count);
      if (count < chunk) std::fill_n(words[slot * chunk], chunk * words.columns, 0.F);
      float* const own = words[slot * chunk + (direction_ == 0 ? 0 : chunk - count)];
      if (quantised(x, input_.w.precision, own).data == own) continue;
      for (Index row = 0; row < count; ++row) std::copy_n(x[row], x.columns, own + row * words.columns);
    }
    Matrix<const float> bias(input_.bias, words.rows, starts_.columns);
    bias.stride = 0;
    multiply_block(words, input_.w, bias, starts_.middle_rows(0, words.rows));
  }

  /// A row for each line.
  Matrix<float> starts_at(Index done) const {
    Matrix<float> rows =
        starts_.middle_rows(direction_ == 0 ? done % chunk : chunk - 1 - done % chunk, std::ssize(lines_));
    rows.stride *= chunk;
    return rows;
  }

  const kernels::Recurrence<float>* job_;
  Index direction_;
  std::span<const Index> lines_;  ///< longest first, so that those which are still running are the first rows
  Packed weights_;
  StreamedInput input_;
  Matrix<float> carry_;
  Matrix<float> product_;
  Matrix<float> starts_;  ///< [lines × chunk, products]
  float* words_;
  std::span<const float>* touched_;
};

[[gnu::noinline]] inline void run_scan(Workers& workers, const kernels::Recurrence<float>& job,
                                       const std::array<Packed, 2>& weights, const ErasedCell& cell,
                                       const std::array<StreamedInput, 2>& inputs = {}) {
  const std::span<const Line> lines = job.layout.lines;
  const Index count = std::ssize(lines);
  workers.scratch.reset();
  auto* const order = workers.scratch.take<Index>(count);
  std::iota(order, order + count, 0);
  std::sort(order, order + count, [&](Index a, Index b) { return lines[a].width > lines[b].width; });

  // The lines are dealt out to the groups in turn.
  const Index groups = std::min(count, ceil_div(workers.pool->size(), job.directions));
  auto* const tasks = workers.scratch.take<ScanTask>(groups * job.directions);
  for (Index group = 0; group < groups; ++group) {
    const Index size = ceil_div(count - group, groups);
    auto* const members = workers.scratch.take<Index>(size);
    for (Index slot = 0; slot < size; ++slot) members[slot] = order[group + slot * groups];
    for (Index d = 0; d < job.directions; ++d)
      new (tasks + group * job.directions + d)
          ScanTask(workers, job, d, {members, members + size}, weights[d], inputs[d]);
  }
  workers.pool->run(groups * job.directions, [&](Index task, Index) { tasks[task].run(cell); });
}

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
