// A recurrence on the device, by the fastest way that its cell and its size allow.
#pragma once

#include <ductus/backend/cuda/scan/persistent.hpp>
#include <ductus/backend/cuda/scan/stepwise.hpp>

namespace ductus::detail::gpu {

template <class Cell>
void scan(Queue& queue, const kernels::Recurrence<float>& job, const Cell& cell, bool bf16) {
  if (job.layout.lines.empty()) return;
  if constexpr (kernels::ResidentCell<Cell>) {
    if (bf16 && try_persistent_scan<WeightsInRegisters<Cell, 128>>(queue, job, cell)) return;
    if (bf16 && try_persistent_scan<WeightsInRegisters<Cell, 256>>(queue, job, cell)) return;
    if (try_persistent_scan<WeightsInSharedMemory<Cell>>(queue, job, cell)) return;
  }
  scan_stepwise(queue, job, cell, bf16);
}

}  // namespace ductus::detail::gpu
