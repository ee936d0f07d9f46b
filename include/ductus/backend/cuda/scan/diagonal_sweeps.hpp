// The two ways to take a step of diagonal.hpp over all anti-diagonals: in one launch, or in two for each diagonal.
#pragma once

#include <ductus/backend/cuda/scan/diagonal.hpp>
#include <ductus/backend/cuda/scan/replay.hpp>

namespace ductus::detail::gpu {

/// For each direction, the rows of its weights that multiply (r_y, r_x).
using DiagonalWeights = Terms<Matrix<const float>, kernels::scan_directions>;

/// For `for_each_row`: the directions' weights end to end, with a row for each carry.
struct OrientWeights {
  bool transposed;
  Matrix<float> oriented;
  DiagonalWeights weights;

  __device__ void operator()(Lane at, Index row) const {
    const auto depth = static_cast<std::uint32_t>(oriented.rows / kernels::scan_directions);
    const Matrix<const float>& own = weights.values[static_cast<std::uint32_t>(row) / depth];
    const Index k = static_cast<std::uint32_t>(row) % depth;
    at.store(oriented[row], transposed ? own[at.column][k] : own[k][at.column]);
  }
};

struct PersistentSweep {
  static constexpr int threads = 256;
  static constexpr int slots_a_thread = 4;  ///< in the product, so that a weight is loaded once for all of them

  const Line* lines;
  int slots;
  Matrix<const float> weights;  ///< as `OrientWeights` leaves them
  bool weights_fit;             ///< in shared memory, behind the slots

  /// product = carry × weights, on the slots of a line of this height.
  __device__ static void multiply(const Slots& own, const float* weights, int height) {
    const int depth = static_cast<int>(own.carry.columns);
    const int columns = static_cast<int>(own.product.columns);
    const int items = (height + slots_a_thread - 1) / slots_a_thread * columns;
    for (int item = static_cast<int>(threadIdx.x); item < items; item += threads) {
      const int first = 1 + item / columns * slots_a_thread;
      const int column = item % columns;
      const float* const carry = own.carry[first];
      Terms<float, slots_a_thread> sums{};
      for (int k = 0; k < depth; ++k) {
        const float weight = weights[k * columns + column];
        DUCTUS_UNROLL
        for (int i = 0; i < slots_a_thread; ++i) sums.values[i] += carry[i * depth + k] * weight;
      }
      DUCTUS_UNROLL
      for (int i = 0; i < slots_a_thread; ++i) own.product[first + i][column] = sums.values[i];
    }
  }
};

/// A block for each line and direction.
template <class Step>
__global__ void __launch_bounds__(PersistentSweep::threads, 1)
    sweep_persistently(const __grid_constant__ PersistentSweep sweep, const __grid_constant__ Step step) {
  const Line line = sweep.lines[blockIdx.x];
  const Index direction = blockIdx.y;
  const Matrix<float> carry(shared_floats(), sweep.slots, Step::carries * step.cells);
  const Matrix<float> product(carry[carry.rows], sweep.slots, Step::products * step.cells);
  const Slots slots{carry, product, {product[product.rows], 2 * carry.rows, Slots::state_size(step.cells)}};
  float* const end = slots.states[slots.states.rows];
  for (float* value = carry.data + threadIdx.x; value < end; value += PersistentSweep::threads) *value = 0;
  const float* const weights = sweep.weights[direction * carry.columns];
  for (Index i = threadIdx.x; sweep.weights_fit && i < carry.columns * product.columns;
       i += PersistentSweep::threads)
    end[i] = weights[i];
  __syncthreads();

  const int cells = static_cast<int>(step.cells);
  const int height = static_cast<int>(line.height);
  const Index diagonals = line.width + line.height - 1;
  for (Index count = 0; count < diagonals; ++count) {
    const Index diagonal = Step::backward ? diagonals - 1 - count : count;
    for (int item = static_cast<int>(threadIdx.x); item < height * cells; item += PersistentSweep::threads)
      step(Lane{item % cells}, slots, SlotPlace{line, direction, diagonal, item / cells, item / cells + 1});
    __syncthreads();
    PersistentSweep::multiply(slots, sweep.weights_fit ? end : weights, height);
    __syncthreads();
  }
}

/// False if the slots do not fit in shared memory, or if the product is too large for one block.
template <class Step>
bool try_persistent_sweep(Queue& queue, const Layout& layout, const DiagonalWeights& weights, const Step& step) {
  constexpr Index most_cells = 128;
  const Index tallest = std::ranges::max(layout.lines, {}, &Line::height).height;
  const Index slots = round_up(tallest, PersistentSweep::slots_a_thread) + 2;
  const Index depth = Step::carries * step.cells;
  const Index columns = Step::products * step.cells;
  const Index slot_floats = slots * (depth + columns + 2 * Slots::state_size(step.cells));
  if (step.cells > most_cells || slot_floats > queue.device.shared_floats) return false;
  const bool weights_fit = slot_floats + depth * columns <= queue.device.shared_floats;

  const Matrix<float> oriented = queue.take(kernels::scan_directions * depth, columns);
  for_each_row(queue.stream, oriented.rows, columns, OrientWeights{Step::backward, oriented, weights});
  const Grid grid{dim3(layout.lines.size(), kernels::scan_directions), dim3(PersistentSweep::threads),
                  slot_floats + (weights_fit ? depth * columns : 0)};
  queue.stream.launch(sweep_persistently<Step>, grid,
                      PersistentSweep{layout.kernel_lines, static_cast<int>(slots), oriented, weights_fit}, step);
  return true;
}

/// For `for_each_row`, with a row for each slot of each direction and line. Neighbouring lines share a spare slot.
template <class Step>
struct SweepStep {
  const Line* lines;
  std::uint32_t line_count;
  std::uint32_t slots_a_line;
  Index diagonals;
  Slots slots;
  Step step;
  StepNumber number;

  __device__ void operator()(Lane at, Index slot) const {
    const std::uint32_t group = static_cast<std::uint32_t>(slot) / slots_a_line;
    const Index diagonal = Step::backward ? diagonals - 1 - number.get() : number.get();
    step(at, slots,
         SlotPlace{lines[group % line_count], group / line_count, diagonal, slot - Index{group} * slots_a_line - 1,
                   slot});
  }
};

template <class Step>
void sweep_stepwise(Queue& queue, const Layout& layout, const DiagonalWeights& weights, const Step& step) {
  Index slots_a_line = 0;
  Index diagonals = 0;
  for (const Line& line : layout.lines) {
    slots_a_line = std::max(slots_a_line, line.height + 1);
    diagonals = std::max(diagonals, line.width + line.height - 1);
  }
  const Index each = std::ssize(layout.lines) * slots_a_line;
  const Index rows = kernels::scan_directions * each;
  const Slots slots{queue.zeros(rows + 1, Step::carries * step.cells),
                    queue.zeros(rows + 1, Step::products * step.cells),
                    queue.zeros(2 * (rows + 1), Slots::state_size(step.cells))};
  std::array<Product, kernels::scan_directions> products;
  for (Index d = 0; d < kernels::scan_directions; ++d) {
    products[d] = {slots.carry.middle_rows(d * each, each), weights.values[d],
                   slots.product.middle_rows(d * each, each), Step::backward ? Transposed::b : Transposed::neither};
  }
  replay_steps(queue, diagonals, [&](StepNumber number) {
    queue.blas.multiply(products, false);
    for_each_row(queue.stream, rows, step.cells,
                 SweepStep<Step>{layout.kernel_lines, static_cast<std::uint32_t>(layout.lines.size()),
                                 static_cast<std::uint32_t>(slots_a_line), diagonals, slots, step, number});
  });
}

}  // namespace ductus::detail::gpu
