// What the harness's files ask of each other.
#pragma once

#include <random>

#include "harness.hpp"

namespace harness {

std::mt19937_64& chance();

/// False for the default stream, which the back end has no reason to use.
bool enqueue(cudaStream_t stream, std::function<void()> work);

/// Whether the bytes lie within one block of device memory.
bool on_device(const void* first, std::size_t bytes);
void open_device_memory(bool open);

}  // namespace harness
