// A user's kernel that calls CALLED, which tests/project/cuda_host_calls.sh defines.
#include <ductus/backend/cuda/loops.hpp>

using namespace ductus;

inline float unmarked(float a, float b) { return a + b; }
DUCTUS_KERNEL float marked(float a, float b) { return a + b; }

struct Kernel {
  float* values;
  template <class Lane>
  DUCTUS_KERNEL void operator()(Lane at) const {
    at.store(values, CALLED(at.load(values), 1.F));
  }
};

void run(const detail::gpu::Stream& stream, float* values) { detail::gpu::for_each(stream, 1, Kernel{values}); }
