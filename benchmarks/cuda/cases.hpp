// What the benchmarks on a GPU share: the sizes of the BLSTM layer, and the way to time a case.
#pragma once

#include <benchmark/benchmark.h>

#include <ductus/backend/cuda/runtime.hpp>

namespace cuda_cases {

using namespace ductus;

inline constexpr int frames = 430;
inline const std::vector<std::int64_t> blstm_cells{100, 128, 200, 256};  // and as many inputs
inline const std::vector<std::int64_t> blstm_lines{16, 64, 128};

/// Skips the case, with the reason, if there is no device or it fails.
template <void (*Case)(benchmark::State&)>
void on_device(benchmark::State& state) {
  try {
    detail::gpu::require_device();
    Case(state);
  } catch (const Error& error) {
    state.SkipWithError(error.what());
  }
}

/// `run` queues the work for `lines` lines. Its first calls, in which the pools grow, are not timed.
template <class Run>
void measure(benchmark::State& state, Index lines, const Run& run) {
  constexpr int calls_a_wait = 4;
  const auto run_and_wait = [&] {
    for (int i = 0; i < calls_a_wait; ++i) run();
    detail::gpu::check(cudaDeviceSynchronize(), "finish its work");
  };
  run_and_wait();
  run_and_wait();
  while (state.KeepRunningBatch(calls_a_wait)) run_and_wait();
  state.SetItemsProcessed(state.iterations() * lines);
}

inline void settings(benchmark::internal::Benchmark* run) { run->UseRealTime()->Unit(benchmark::kMillisecond); }

}  // namespace cuda_cases
