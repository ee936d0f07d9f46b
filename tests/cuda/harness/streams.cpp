// Streams, events and graphs. Queued work runs as late as CUDA allows, which is when the host waits for it.
#include <algorithm>
#include <deque>
#include <memory>
#include <vector>

#include "parts.hpp"

struct CUevent_st {
  std::shared_ptr<bool> reached;  ///< of the latest record
};

struct CUgraph_st {
  std::vector<std::function<void()>> nodes;
  harness::Counts counts;
};

struct CUgraphExec_st : CUgraph_st {};

struct CUstream_st {
  struct Item {
    std::function<void()> work;
    std::shared_ptr<bool> after;
  };
  std::deque<Item> queue;
  int device = harness::current_device();
  std::unique_ptr<CUgraph_st> graph;  ///< that is being recorded

  bool ready() const { return !queue.empty() && (!queue.front().after || *queue.front().after); }
};

namespace harness {
namespace {

std::vector<cudaStream_t> streams;

/// Runs streams in bursts of 1 to 1024 items, so that one may fall far behind another.
cudaError_t run_until(const std::function<bool()>& done) {
  if (recording()) return cudaErrorStreamCaptureUnsupported;
  if (!done()) {
    open_device_memory(true);
    while (!done()) {
      cudaStream_t turn = streams[chance()() % streams.size()];
      for (int burst = 1 << chance()() % 11; burst > 0 && turn->ready() && !done(); --burst) {
        turn->queue.front().work();
        turn->queue.pop_front();
      }
    }
    open_device_memory(false);
  }
  return machine().fault == nullptr ? cudaSuccess : cudaErrorLaunchFailure;
}

cudaError_t drain(cudaStream_t stream) {
  return run_until([stream] { return stream->queue.empty(); });
}

}  // namespace

std::mt19937_64& chance() {
  static std::mt19937_64 generator(1);
  return generator;
}

void reseed(std::uint64_t seed) { chance().seed(seed); }

bool recording() {
  return std::ranges::any_of(streams, [](cudaStream_t stream) { return stream->graph != nullptr; });
}

bool enqueue(cudaStream_t stream, std::function<void()> work) {
  if (std::ranges::find(streams, stream) == streams.end() || stream->device != current_device()) return false;
  if (stream->graph) {
    stream->graph->nodes.push_back(std::move(work));
  } else {
    stream->queue.push_back({std::move(work), nullptr});
  }
  return true;
}

}  // namespace harness

using namespace harness;

cudaError_t cudaDeviceSynchronize() {
  ++machine().counts.synchronisations;
  const auto idle = [](cudaStream_t stream) { return stream->device != current_device() || stream->queue.empty(); };
  return run_until([&] { return std::ranges::all_of(streams, idle); });
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  *stream = streams.emplace_back(new CUstream_st);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  drain(stream);
  std::erase(streams, stream);
  delete stream;
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  ++machine().counts.synchronisations;
  return drain(stream);
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  stream->queue.push_back({[] {}, event->reached});
  return cudaSuccess;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  *event = new CUevent_st;
  return cudaSuccess;
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  event->reached = std::make_shared<bool>(false);
  return enqueue(stream, [reached = event->reached] { *reached = true; }) ? cudaSuccess : cudaErrorInvalidValue;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  ++machine().counts.synchronisations;
  return run_until([event] { return !event->reached || *event->reached; });
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode /*mode*/) {
  stream->graph = std::make_unique<CUgraph_st>();
  std::swap(stream->graph->counts, machine().counts);
  return cudaSuccess;
}

cudaError_t cudaStreamEndCapture(cudaStream_t stream, cudaGraph_t* graph) {
  std::swap(stream->graph->counts, machine().counts);
  *graph = stream->graph.release();
  return cudaSuccess;
}

cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* ready, cudaGraph_t graph, unsigned long long /*flags*/) {
  *ready = new CUgraphExec_st{*graph};
  return cudaSuccess;
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t ready, cudaStream_t stream) {
  Counts& counts = machine().counts;
  ++counts.graphs;
  counts.kernels += ready->counts.kernels;
  counts.products += ready->counts.products;
  counts.clears += ready->counts.clears;
  for (const std::function<void()>& node : ready->nodes) {
    if (!enqueue(stream, node)) return cudaErrorInvalidValue;
  }
  return cudaSuccess;
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
  delete graph;
  return cudaSuccess;
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t ready) {
  delete ready;
  return cudaSuccess;
}
