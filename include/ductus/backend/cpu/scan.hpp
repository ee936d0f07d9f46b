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

inline void run_scan(Workers& workers, const kernels::Recurrence<float>& job, const std::array<Packed, 2>& weights,
                     const ErasedCell& cell) {
  const std::span<const Line> lines = job.layout.lines;
  const Index count = std::ssize(lines);
  workers.scratch.reset();

  // Longest first: the lines that are still running are then always the first rows of the product.
  auto* order = workers.scratch.take<Index>(count);
  std::iota(order, order + count, 0);
  std::sort(order, order + count, [&](Index a, Index b) { return lines[a].width > lines[b].width; });

  const Index groups = std::min(count, ceil_div(workers.pool->size(), job.directions));
  const Index group_size = ceil_div(count, groups);
  const Index tasks = groups * job.directions;
  const Matrix<float> carries = workers.take_rows(tasks * group_size, job.carry_size() + 16);
  const Matrix<float> products = workers.take_rows(tasks * group_size, job.product_size() + 16);
  const Matrix<float> words = workers.take_rows(tasks, group_size * weights[0].depth);
  constexpr Index pieces = std::tuple_size_v<kernels::Touched<float>>;
  const Index room = round_up(group_size * pieces, 4);  // whole cache lines
  auto* const all_touched = workers.scratch.take<std::span<const float>>(tasks * room);

  workers.pool->run(tasks, [&](Index task, Index) {
    const Index direction = task % job.directions;
    const Index group = task / job.directions;
    const auto member = [&](Index slot) { return order[group + slot * groups]; };
    const Matrix<float> carry = carries.middle_rows(task * group_size, group_size);
    const Matrix<float> product = products.middle_rows(task * group_size, group_size);
    std::fill_n(product.data, product.rows * product.stride, 0.F);

    std::span<const float>* const touched = all_touched + task * room;
    const auto step_at = [&](Index slot, Index done) {
      const Index line = member(slot);
      return kernels::step_of(lines[line], line, direction, job.backward, done, product[slot], carry[slot]);
    };

    Index running = ceil_div(count - group, groups);
    for (Index done = 0;; ++done) {
      for (Index slot = 0; slot < running; ++slot) cell.run(cell.cell, step_at(slot, done), job.cells);
      while (running > 0 && lines[member(running - 1)].width == done + 1) --running;
      if (running == 0) break;
      for (Index slot = 0; slot < running; ++slot)
        std::ranges::copy(cell.touches(cell.cell, step_at(slot, done + 1)), touched + slot * pieces);
      // To and fro: if the weights overflow a cache, a step starts with those that the last one left there.
      const Packed& r = weights[direction];
      multiply_block(
          quantised(carry.middle_rows(0, running).middle_columns(0, job.carry_size()), r.precision, words[task]), r,
          {}, product.middle_rows(0, running).middle_columns(0, job.product_size()),
          Upcoming(touched, running * pieces), done % 2 == 1);
    }
  });
}

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
