// The devices, what they offer, and the limits of a launch.
#include <map>

#include "parts.hpp"

namespace harness {
namespace {

thread_local int chosen_device = 0;
std::map<std::pair<int, Kernel>, std::size_t> granted_shared_bytes;

bool within(dim3 size, dim3 most) {
  return size.x >= 1 && size.y >= 1 && size.z >= 1 && size.x <= most.x && size.y <= most.y && size.z <= most.z;
}

}  // namespace

Machine& machine() {
  static Machine state;
  return state;
}

int current_device() { return chosen_device; }
int architecture() { return machine().architecture; }

cudaError_t grant_shared_memory(Kernel kernel, int bytes) {
  if (bytes > machine().shared_bytes) return cudaErrorInvalidValue;
  granted_shared_bytes[{chosen_device, kernel}] = bytes;
  return cudaSuccess;
}

cudaError_t launch(Kernel kernel, const cudaLaunchConfig_t& config, std::size_t argument_bytes, bool sees_host,
                   std::function<void()> thread) {
  const dim3 grid = config.gridDim;
  const dim3 block = config.blockDim;
  const std::size_t shared_bytes =
      granted_shared_bytes.try_emplace({chosen_device, kernel}, 48 * 1024).first->second;
  if (!within(grid, {0x7FFFFFFF, 65535, 65535}) || !within(block, {1024, 1024, 64}) ||
      block.x * block.y * block.z > 1024 || config.dynamicSmemBytes > shared_bytes || argument_bytes > 4096) {
    return cudaErrorInvalidConfiguration;
  }
  const bool cooperative = config.numAttrs == 1 && config.attrs->id == cudaLaunchAttributeCooperative &&
                           config.attrs->val.cooperative != 0;
  // A multiprocessor is sure to hold only one block.
  if (cooperative && grid.x * grid.y * grid.z > static_cast<unsigned>(machine().multiprocessors))
    return cudaErrorCooperativeLaunchTooLarge;
  ++machine().counts.kernels;
  machine().counts.cooperative += cooperative ? 1 : 0;
  const bool queued = enqueue(config.stream, [config, cooperative, sees_host, thread = std::move(thread)] {
    if (sees_host) machine().fault = "a kernel was given a pointer to the host's memory, or to another device's";
    if (machine().fault == nullptr && !machine().dry) run_grid(config, cooperative, thread);
  });
  return queued ? cudaSuccess : cudaErrorInvalidValue;
}

}  // namespace harness

using namespace harness;

const char* cudaGetErrorString(cudaError_t status) {
  if (status == cudaErrorLaunchFailure) return machine().fault;
  if (status == cudaErrorNoDevice) return "no CUDA-capable device is detected";
  if (status == cudaErrorInvalidConfiguration) return "invalid configuration argument";
  if (status == cudaErrorCooperativeLaunchTooLarge) return "too many blocks in cooperative launch";
  if (status == cudaErrorStreamCaptureUnsupported) return "operation not permitted when stream is capturing";
  return status == cudaSuccess ? "no error" : "invalid argument";
}

cudaError_t cudaGetDeviceCount(int* count) {
  *count = machine().devices;
  return *count > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaGetDevice(int* device) {
  *device = chosen_device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= machine().devices) return cudaErrorInvalidValue;
  chosen_device = device;
  return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr which, int /*device*/) {
  *value = which == cudaDevAttrMultiProcessorCount ? machine().multiprocessors : machine().shared_bytes;
  return cudaSuccess;
}
