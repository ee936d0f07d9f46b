// What the harness's files ask of each other.
#pragma once

#include <array>
#include <random>

#include "harness.hpp"

namespace harness {

std::mt19937_64& chance();
int current_device();

/// False for the default stream, which the back end has no reason to use, and for a stream of another device.
bool enqueue(cudaStream_t stream, std::function<void()> work);
/// Whether a graph is being recorded, during which nothing may wait or allocate.
bool recording();

/// Whether the bytes lie within one block of the current device's memory.
bool on_device(const void* first, std::size_t bytes);
void open_device_memory(bool open);

/// To the nearest bf16, with ties to even.
float rounded(float value);

/// The blocks of a cooperative grid take turns. Those of any other run one after another.
void run_grid(const cudaLaunchConfig_t& config, bool cooperative, const std::function<void()>& thread);

// For a thread of a running grid.

inline constexpr int warp_size = 32;
using WarpOperands = std::array<void*, warp_size>;
using WarpInstruction = void (*)(const WarpOperands& lanes);

/// Waits for the rest of the warp, whose last thread then executes the instruction for all.
void execute_with_warp(WarpInstruction instruction, void* operands);
/// Lets all other threads and blocks go on.
void yield();
/// Tells the scheduler that a thread which waits for a word may now get it.
void note_progress();

}  // namespace harness
