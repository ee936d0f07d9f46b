// The threads of the CPU back end with their scratch memory, and the ways in which work is split among them.
#pragma once

#include <ductus/core/layout.hpp>
#include <ductus/core/memory.hpp>
#include <ductus/core/thread_pool.hpp>
#include <ductus/simd/lanes.hpp>
#include <numeric>

namespace ductus::detail {
inline namespace DUCTUS_ISA {

/// The `part`th of `parts` nearly equal ranges of [0, count), cut at multiples of `step`.
struct Slice {
  Index first;
  Index end;

  Slice(Index count, Index part, Index parts, Index step = 1)
      : first(std::min(count, ceil_div(count, step) * part / parts * step)),
        end(std::min(count, ceil_div(count, step) * (part + 1) / parts * step)) {}
  Index size() const { return end - first; }
};

/// Calls `body(line, first_x, end_x)` for the image columns that start in the rows `rows`.
template <class Body>
void for_columns_in(const Layout& layout, Slice rows, const Body& body) {
  for (Index index = 0; index < std::ssize(layout.lines); ++index) {
    const Line& line = layout.lines[index];
    const Index first = ceil_div(std::clamp<Index>(rows.first - line.first, 0, line.pixels()), line.height);
    const Index end = ceil_div(std::clamp<Index>(rows.end - line.first, 0, line.pixels()), line.height);
    if (first < end) body(index, first, end);
  }
}

struct Workers {
  ThreadPool* pool;
  Arena scratch;  ///< for one operation

  /// How many tasks to make of `work`, when less than `grain` is not worth a hand-over. Several tasks a
  /// thread even out a CPU that is busy with something else.
  Index tasks_for(Index work, Index grain, Index per_thread = 8) const {
    return pool->size() == 1 ? 1 : std::clamp<Index>(work / grain, 1, per_thread * pool->size());
  }

  /// Parts that shrink within each thread's range. Where each task has a fixed cost, a few such parts let threads
  /// of unequal speed finish together as well as many equal ones would.
  Slice tapered(Index count, Index part, Index parts) const {
    const Index ranges = std::gcd(parts, pool->size()), each = parts / ranges;
    Slice slice(count, part / each, ranges);
    const Index left = each - part % each, size = slice.size();
    slice.first = slice.end - size * left * left / (each * each);
    slice.end -= size * (left - 1) * (left - 1) / (each * each);
    return slice;
  }

  /// `rows` rows of `size` values, which share no cache line.
  Matrix<float> take_rows(Index rows, Index size) {
    const Index stride = round_up(size, cache_line / sizeof(float));
    return Matrix<float>(scratch.take<float>(rows * stride), rows, stride).middle_columns(0, size);
  }

  /// total += the rows of `parts`, in their order, so that the sum does not depend on the threads' timing.
  void add_up(Matrix<const float> parts, float* total) const {
    const Index tasks = tasks_for(parts.size(), 16384, 1);
    pool->run(tasks, [&](Index task, Index) {
      const Slice share(parts.columns, task, tasks, lanes);
      sweep(share.first, share.end, [&](auto at) {
        Vec sum = at.load(total);
        for (Index part = 0; part < parts.rows; ++part) sum = sum + at.load(parts[part]);
        at.store(total, sum);
      });
    });
  }
};

}  // namespace DUCTUS_ISA
}  // namespace ductus::detail
