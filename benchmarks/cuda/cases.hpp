// What the benchmarks on a GPU share: the size of the BLSTM layer, and the way to time a case.
#pragma once

#include <benchmark/benchmark.h>

#include <ductus/backend/cuda/runtime.hpp>

namespace cuda_cases {

using namespace ductus;

inline constexpr int cells = 200, inputs = 200, frames = 430, lines = 16;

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

/// `run` takes `lines` lines and waits for the device. Its first calls, in which the pools grow, are not timed.
template <class Run>
void measure(benchmark::State& state, const Run& run) {
  for (int i = 0; i < 3; ++i) run();
  for ([[maybe_unused]] auto iteration : state) run();
  state.SetItemsProcessed(state.iterations() * lines);
}

inline void settings(benchmark::internal::Benchmark* run) { run->UseRealTime()->Unit(benchmark::kMillisecond); }

}  // namespace cuda_cases
