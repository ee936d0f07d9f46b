// A whole recurrence in one launch. The weights stay on the chip, and each unit's state in its thread's registers.
//
// Four lines in one direction form a *group*, which needs nothing of any other. The grid's x counts the blocks that
// share a group's units, its y the groups that run at once, and its z the directions.
#pragma once

#include <ductus/backend/cuda/scan/exchange.hpp>
#include <ductus/kernels/recurrence.hpp>

namespace ductus::detail::gpu {

struct PersistentScan {
  const Line* lines;
  int line_count;
  int cells;
  int tiles;
  bool backward;
  Matrix<std::uint32_t> mailboxes;  ///< a row for each y and z; no data if a group is one block
};

template <class Cell, class Resident>
__global__ void __launch_bounds__(Resident::most_warps* warp_size, 1)
    scan_persistently(const __grid_constant__ PersistentScan scan, const __grid_constant__ Cell cell,
                      const __grid_constant__ typename Resident::Source source) {
  using Carry = Terms<float, Cell::carries>;
  using Operands = typename Cell::template Operands<float>;
  using Carries = Exchange<Resident, Cell::carries>;
  const FragmentPlace place;
  const int direction = static_cast<int>(blockIdx.z);
  const int tile = static_cast<int>(blockIdx.x * (blockDim.x / warp_size)) + place.warp;
  const bool has_tile = tile < scan.tiles;  // the last block may have warps to spare
  const int unit = tile * tile_units + place.g;
  const Lane at{unit};

  Carries exchange(shared_floats(), scan.mailboxes[blockIdx.z * gridDim.y + blockIdx.y], scan.cells, scan.tiles);
  const Resident weights(source, direction, has_tile ? tile : 0, scan.tiles,
                         shared_floats() + Carries::shared_floats(scan.cells));
  const auto post = [&](const Carry& carry) { exchange.post(place.t, unit, carry); };
  __syncthreads();

  for (unsigned first = blockIdx.y * tile_lines; first < static_cast<unsigned>(scan.line_count);
       first += gridDim.y * tile_lines) {
    const int index = static_cast<int>(first) + place.t;
    const Line line = index < scan.line_count ? scan.lines[index] : Line{};
    const auto step = [&](int count) {
      return kernels::step_of<float>(line, index, direction, scan.backward, count, nullptr, nullptr);
    };
    const int own_steps = unit < scan.cells ? static_cast<int>(line.width) : 0;
    int steps = static_cast<int>(line.width);
    for (int distance = 1; distance < tile_lines; distance *= 2) {
      const int other = __shfl_xor_sync(whole_warp, steps, distance);
      steps = other > steps ? other : steps;
    }

    typename Cell::template State<float> state{};
    Operands next = own_steps > 0 ? cell.fetch(at, step(0)) : Operands{};
    for (int count = 0; count < steps; ++count) {
      // A step early, since a load from memory takes about as long as a step.
      const Operands operands = next;
      if (count + 1 < own_steps) next = cell.fetch(at, step(count + 1));
      const auto product = count > 0 ? exchange.multiply(weights) : Terms<float, Cell::products>{};
      if (count < own_steps) {
        cell.advance(at, step(count), operands, product, state, post);
      } else if (has_tile) {
        post(Carry{});
      }
      exchange.collect();
    }
    if (own_steps > 0) cell.finish(at, step(own_steps - 1), state);
  }
}

/// False if the weights do not fit.
template <class Resident, class Cell>
bool try_persistent_scan(Queue& queue, const kernels::Recurrence<float>& job, const Cell& cell) {
  using Carries = Exchange<Resident, Cell::carries>;
  const int cells = static_cast<int>(job.cells);
  if (Resident::depth(cells) < job.carry_size()) return false;
  const Index tiles = ceil_div(cells, tile_units);
  const Index floats_a_warp = Resident::shared_floats_a_warp(cells);
  const Index room = queue.device.shared_floats - Carries::shared_floats(cells);
  const Index most_warps = std::min<Index>(Resident::most_warps, room / std::max<Index>(1, floats_a_warp));
  if (most_warps < 1) return false;
  const Index blocks = ceil_div(tiles, most_warps);
  const Index warps = ceil_div(tiles, blocks);

  // Blocks that wait for each other must all run at once, so the groups may have to take turns. With only one
  // or two at a time, a launch for each frame is faster.
  const Index groups = ceil_div(std::ssize(job.layout.lines), tile_lines);
  const Index at_once = blocks == 1 ? 65535 : queue.device.multiprocessors / (blocks * job.directions);
  if (at_once < std::min<Index>(groups, 3)) return false;
  const Grid grid{dim3(blocks, std::min(groups, at_once), job.directions), dim3(warps * warp_size),
                  Carries::shared_floats(cells) + warps * floats_a_warp, blocks > 1};

  PersistentScan scan{job.layout.kernel_lines,
                      static_cast<int>(job.layout.lines.size()),
                      cells,
                      static_cast<int>(tiles),
                      job.backward,
                      {}};
  if (blocks > 1)
    scan.mailboxes = queue.zeros<std::uint32_t>(grid.blocks.y * job.directions, Carries::mailbox_words(scan.tiles));
  const RecurrentWeights<Cell> weights{job.weights[0], job.weights[1], cells, job.backward};
  queue.stream.launch(scan_persistently<Cell, Resident>, grid, scan, cell,
                      Resident::prepare(queue, weights, job.directions, scan.tiles));
  return true;
}

}  // namespace ductus::detail::gpu
