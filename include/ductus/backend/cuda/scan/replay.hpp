// Runs a long loop of small launches as a CUDA graph.
//
// Each batch has its own number of steps, and to record them all would cost more than to launch them. So the graph
// holds a short run of steps, which learn their number from a counter on the device, and it is replayed.
#pragma once

#include <ductus/backend/cuda/graph.hpp>
#include <ductus/backend/cuda/loops.hpp>
#include <ductus/backend/cuda/queue.hpp>

namespace ductus::detail::gpu {

struct StepNumber {
  const Index* first_of_run = nullptr;
  Index offset = 0;
  __device__ Index get() const { return *first_of_run + offset; }
};

/// For `for_each`.
struct CountSteps {
  Index* counter;
  Index steps;
  __device__ void operator()(Lane /*at*/) const { *counter += steps; }
};

/// Takes `queue_step(StepNumber)` at least `count` times. A step with a number beyond those must do no harm.
template <class QueueStep>
void replay_steps(Queue& queue, Index count, const QueueStep& queue_step) {
  constexpr Index longest_run = 16;
  if (count <= 0) return;
  const Index runs = ceil_div(count, longest_run);
  const Index steps = ceil_div(count, runs);
  Index* const counter = queue.zeros<Index>(1, 1).data;
  const Graph graph(queue.stream, [&] {
    for (Index offset = 0; offset < steps; ++offset) queue_step(StepNumber{counter, offset});
    for_each(queue.stream, 1, CountSteps{counter, steps});
  });
  for (Index run = 0; run < runs; ++run) graph.launch(queue.stream);
}

}  // namespace ductus::detail::gpu
