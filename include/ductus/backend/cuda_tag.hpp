// `Cuda` where nvcc compiles the file, and elsewhere a name whose use is an error of one sentence.
#pragma once

#include <ductus/backend/cpu/cpu.hpp>

#if defined(DUCTUS_CUDA)
#include <ductus/backend/cuda/cuda.hpp>
#elif __has_attribute(unavailable)
namespace ductus {
using Cuda __attribute__((unavailable("The Cuda back end needs nvcc: compile this file as CUDA."))) = Cpu;
}
#endif

namespace ductus::detail {
#if defined(DUCTUS_CUDA)
using DeviceBackend = Cuda;
#else
using DeviceBackend = Cpu;
#endif
}  // namespace ductus::detail
