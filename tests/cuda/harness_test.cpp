// The harness catches each kind of fault that the other tests rely on it to catch.
#include <sys/wait.h>

#include <csignal>
#include <harness.hpp>

#include "support/support.hpp"

namespace harness_checks {

using detail::gpu::shared_floats;

/// Reverses a block's values through shared memory.
template <bool Barrier>
void reverse(float* values) {
  shared_floats()[threadIdx.x] = static_cast<float>(threadIdx.x);
  if (Barrier) __syncthreads();
  values[threadIdx.x] = shared_floats()[blockDim.x - 1 - threadIdx.x];
}

void leave_early(float* /*unused*/) {
  if (threadIdx.x > 0) __syncthreads();
}

void count_on(float* values) { values[blockIdx.x] = blockIdx.x == 0 ? 0 : values[blockIdx.x - 1] + 1; }

void shuffle_in_part(float* values) {
  if (threadIdx.x != 5) values[threadIdx.x] = __shfl_xor_sync(detail::gpu::whole_warp, 1.F, 1);
}

/// Each of two blocks posts a word, and waits for the other's.
void meet(float* values) {
  auto* const words = reinterpret_cast<uint4*>(values);
  detail::gpu::store_relaxed(&words[blockIdx.x].x, 1);
  while (detail::gpu::load_relaxed(&words[1 - blockIdx.x]).x != 1) {
  }
}

struct Device {
  Device() { harness::machine() = {}; }
  ~Device() { harness::machine() = {}; }

  std::vector<float> read() const {
    std::vector<float> host(64);
    stream.copy(values, host.data(), 64 * sizeof(float), cudaMemcpyDeviceToHost);
    return host;
  }
  Index poisoned() const {
    return std::ranges::count_if(read(), [](float value) { return std::isnan(value); });
  }
  std::string fault_of(void (*kernel)(float*), const detail::gpu::Grid& grid, float* argument) const {
    const std::string error = error_of([&] {
      stream.launch(kernel, grid, argument);
      stream.synchronize();
    });
    harness::machine().fault = nullptr;
    return error;
  }

  detail::gpu::Stream stream;
  Memory memory = Cuda::allocate(64 * sizeof(float));
  float* values = static_cast<float*>(memory.get());
};

bool faults(const std::function<void()>& action) {
  const pid_t child = fork();
  if (child == 0) {
    std::signal(SIGSEGV, [](int) { _exit(1); });
    action();
    _exit(0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  return WEXITSTATUS(status) == 1;
}

TEST_CASE_FIXTURE(Device, "device memory is poisoned and closed to the host and ends at a guard") {
  CHECK(poisoned() == 64);
  CHECK(faults([&] { std::printf("%f", *values); }));
  CHECK(faults([&] { fault_of(reverse<true>, {1, 65, 65}, values); }));
  CHECK_FALSE(faults([&] { fault_of(reverse<true>, {1, 64, 64}, values); }));
#if __has_builtin(__builtin_clear_padding)
  std::vector<float> host(64);
  check_has(fault_of(reverse<true>, {1, 64, 64}, host.data()), "a pointer to the host's memory");
#endif
}

TEST_CASE_FIXTURE(Device, "a missing barrier and a dependence between blocks show") {
  stream.launch(count_on, {64, 1}, values);
  CHECK(poisoned() > 0);
  stream.launch(reverse<false>, {1, 64, 64}, values);
  CHECK(poisoned() == 32);
  stream.launch(reverse<true>, {1, 64, 64}, values);
  CHECK(poisoned() == 0);
  CHECK(read()[3] == 60);
  check_has(fault_of(leave_early, {1, 64}, values), "only some threads");
}

TEST_CASE_FIXTURE(Device, "a warp must be whole and only a cooperative grid may wait for itself") {
  check_has(fault_of(shuffle_in_part, {1, 32}, values), "only some threads");
  check_has(fault_of(meet, {2, 1}, values), "no running block will write");
  CHECK(fault_of(meet, {2, 1, 0, true}, values) == "(no error)");
  check_has(fault_of(meet, {133, 1, 0, true}, values), "too many blocks");
}

TEST_CASE("bf16 rounds to the nearest and ties to even") {
  CHECK(detail::gpu::pack_bf16(1, -2) == 0xC0003F80U);
  CHECK(detail::gpu::pack_bf16(1 + 1.F / 256, 1 + 3.F / 256) == 0x3F823F80U);
}

TEST_CASE_FIXTURE(Device, "a stream that does not follow another may run ahead of it") {
  const detail::gpu::Stream other;
  const detail::gpu::Event event;
  for (const bool follows : {false, true}) {
    Index early = 0;
    for (int trial = 0; trial < 30; ++trial) {
      stream.launch(reverse<false>, {1, 64, 64}, values);
      stream.synchronize();
      other.launch(reverse<true>, {1, 64, 64}, values);
      other.record(event);
      if (follows) stream.wait_for(event);
      early += poisoned();
      other.synchronize();
    }
    CHECK((early == 0) == follows);
  }
}

TEST_CASE_FIXTURE(Device, "the launch limits hold") {
  for (const detail::gpu::Grid& grid : std::vector<detail::gpu::Grid>{
           {0, 1}, {{1, 65536}, 1}, {1, 1025}, {1, {32, 33}}, {1, {1, 1, 65}}, {1, 1, 227 * 256 + 1}}) {
    check_has(fault_of(count_on, grid, values), "invalid configuration");
  }
  check_has(fault_of(reverse<true>, {1, 64, 63}, values), "more shared memory");
}

TEST_CASE_FIXTURE(Device, "products are column-major and check their arguments") {
  const std::vector<float> host{1, 2, 3, 4, 5, 6, 1, 10, 100};
  stream.copy(host.data(), values, 9 * sizeof(float), cudaMemcpyHostToDevice);
  cublasHandle_t handle = nullptr;
  REQUIRE(cublasCreate_v2(&handle) == CUBLAS_STATUS_SUCCESS);
  cublasSetStream_v2(handle, stream.get());
  const auto gemm = [&](cublasOperation_t on_a, int lda, const float* b, int ldc) {
    const float one = 1, zero = 0;
    return cublasGemmEx(handle, on_a, CUBLAS_OP_N, 2, 1, 3, &one, values, CUDA_R_32F, lda, b, CUDA_R_32F, 3, &zero,
                        values + 9, CUDA_R_32F, ldc, CUBLAS_COMPUTE_32F, CUBLAS_GEMM_DEFAULT);
  };
  CHECK(gemm(CUBLAS_OP_N, 2, values + 6, 2) == CUBLAS_STATUS_SUCCESS);
  CHECK(read()[9] == 531);
  CHECK(gemm(CUBLAS_OP_T, 3, values + 6, 2) == CUBLAS_STATUS_SUCCESS);
  CHECK(read()[10] == 654);
  CHECK(gemm(CUBLAS_OP_T, 2, values + 6, 2) == CUBLAS_STATUS_INVALID_VALUE);
  CHECK(gemm(CUBLAS_OP_N, 2, values + 6, 1) == CUBLAS_STATUS_INVALID_VALUE);
  CHECK(gemm(CUBLAS_OP_N, 2, host.data(), 2) == CUBLAS_STATUS_EXECUTION_FAILED);
  CHECK(gemm(CUBLAS_OP_N, 2, values + 62, 2) == CUBLAS_STATUS_EXECUTION_FAILED);
  cublasDestroy_v2(handle);
}

}  // namespace harness_checks
