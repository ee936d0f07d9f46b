// Streams and events. Queued work runs as late as CUDA allows, which is when the host waits for it.
#include <algorithm>
#include <deque>
#include <memory>
#include <vector>

#include "parts.hpp"

struct CUevent_st {
  std::shared_ptr<bool> reached;  ///< of the latest record
};

struct CUstream_st {
  struct Item {
    std::function<void()> work;
    std::shared_ptr<bool> after;
  };
  std::deque<Item> queue;

  bool ready() const { return !queue.empty() && (!queue.front().after || *queue.front().after); }
};

namespace harness {
namespace {

std::vector<cudaStream_t> streams;

/// Runs streams in bursts of 1 to 1024 items, so that one may fall far behind another, until `stream` is empty.
cudaError_t drain(cudaStream_t stream) {
  if (!stream->queue.empty()) {
    open_device_memory(true);
    while (!stream->queue.empty()) {
      cudaStream_t turn = streams[chance()() % streams.size()];
      for (int burst = 1 << chance()() % 11; burst > 0 && turn->ready(); --burst) {
        turn->queue.front().work();
        turn->queue.pop_front();
      }
    }
    open_device_memory(false);
  }
  return machine().fault == nullptr ? cudaSuccess : cudaErrorLaunchFailure;
}

}  // namespace

Machine& machine() {
  static Machine state;
  return state;
}

std::mt19937_64& chance() {
  static std::mt19937_64 generator(1);
  return generator;
}

void reseed(std::uint64_t seed) { chance().seed(seed); }

bool enqueue(cudaStream_t stream, std::function<void()> work) {
  if (std::ranges::find(streams, stream) == streams.end()) return false;
  stream->queue.push_back({std::move(work), nullptr});
  return true;
}

}  // namespace harness

using namespace harness;

const char* cudaGetErrorString(cudaError_t status) {
  if (status == cudaErrorLaunchFailure) return machine().fault;
  if (status == cudaErrorNoDevice) return "no CUDA-capable device is detected";
  if (status == cudaErrorInvalidConfiguration) return "invalid configuration argument";
  return status == cudaSuccess ? "no error" : "invalid argument";
}

cudaError_t cudaGetDeviceCount(int* count) {
  *count = machine().devices;
  return *count > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaDeviceSynchronize() {
  ++machine().counts.synchronisations;
  cudaError_t status = cudaSuccess;
  for (cudaStream_t stream : streams) status = drain(stream);
  return status;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  *stream = streams.emplace_back(new CUstream_st);
  return cudaSuccess;
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const cudaError_t status = drain(stream);
  std::erase(streams, stream);
  delete stream;
  return status;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  ++machine().counts.synchronisations;
  return drain(stream);
}

cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  ++machine().counts.stream_waits;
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
