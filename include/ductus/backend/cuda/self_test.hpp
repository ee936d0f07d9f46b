// A few small calls on the device and on the CPU, so that a wrong driver, library or build never trains in silence.
#pragma once

#include <ductus/backend/cpu/cpu.hpp>
#include <ductus/core/random.hpp>
#include <ductus/kernels/basic.hpp>
#include <ductus/kernels/lstm_cell.hpp>
#include <ductus/kernels/unfold.hpp>

namespace ductus::detail::gpu {

/// A convolution, a product, a recurrence with dropout and a sum, each on the result of the one before.
template <class B>
class Trial {
 public:
  static constexpr std::array stages{"convolution", "matrix product", "recurrence", "sum"};
  std::array<std::vector<float>, stages.size()> results;

  explicit Trial(B& backend) : backend_(backend) {
    // Sequences, since the recurrence needs them, of which two end early.
    const std::array<Line, 3> lines{{{3, 1, 0, 0}, {1, 1, 3, 1}, {2, 1, 4, 2}}};
    const Layout layout{lines, backend.stage(std::span<const Line>(lines))};
    const Index frames = layout.pixels();

    const Tensor<float> features(take(frames, channels).data, layout, channels);
    convolve({drawn(frames, channels, 1).data, layout, channels}, features);
    const Matrix<float> gates = take(frames, 4 * cells);
    backend.project(features, drawn(channels, 4 * cells, 0.3F), drawn(1, 4 * cells, 1).data, gates);

    kernels::LstmMasks masks;
    masks.hidden = {.active = true, .key = 1, .rate = 0.25F, .kept = {1, 0}, .dropped = {0, 0}};
    const kernels::LstmBuffers<float> buffers{cells, frames, std::ssize(lines), gates, take(frames, cells),
                                              {},    masks};
    const Matrix<float> y = take(frames, cells);
    backend.scan({layout, 1, cells, {drawn(cells, 4 * cells, 0.3F), {}}, false},
                 kernels::LstmForward<float>{buffers, take(buffers.lines, cells), {}, y});

    const Matrix<float> sums = take(1, cells);
    backend.for_each(cells, kernels::Clear<float>{sums.data});
    backend.sum_rows(frames, cells, kernels::ColumnSum<float>{y}, sums.data);
    results = {fetched(features), fetched(gates), fetched(y), fetched(sums)};
  }

 private:
  static constexpr Index channels = 16;
  static constexpr Index cells = 136;  ///< too many for one block, so that the blocks' exchange is tried

  void convolve(const Tensor<const float>& x, const Tensor<float>& y) {
    const kernels::Windows windows{{3, 1}, {1, 1}, {1, 0}, x.layout.kernel_lines, x.layout.kernel_lines};
    const Weights<float> w = drawn(3 * channels, channels, 0.3F);
    if constexpr (requires { backend_.convolves_windows(windows.size); }) {
      if (backend_.convolves_windows(windows.size)) return backend_.convolve_windows(windows, x, w, nullptr, y);
    }
    const Matrix<float> rows = take(x.rows, w.rows);
    backend_.for_each_pixel(x.layout, channels, kernels::Unfold<float>{windows, x, rows});
    backend_.project(rows, w, nullptr, y);
  }

  Matrix<float> take(Index rows, Index columns) { return {memory_.take<float>(rows * columns), rows, columns}; }

  Weights<float> drawn(Index rows, Index columns, float limit) {
    std::vector<float> values(rows * columns);
    for (float& value : values) value = random_.within(limit);
    float* const data = take(rows, columns).data;
    backend_.upload(std::span<const float>(values), data);
    return {data, rows, columns};
  }

  std::vector<float> fetched(Matrix<const float> matrix) {
    std::vector<float> values(matrix.size());
    backend_.download(matrix.data, std::span(values));
    return values;
  }

  B& backend_;
  Arena memory_{B::allocate};
  Random random_ = Random({1});
};

/// `tolerance` is relative to the largest value of a result.
template <class B>
void self_test(B& backend, float tolerance) {
  ThreadPool pool(1);
  Cpu cpu(pool);
  const Trial<Cpu> wanted(cpu);
  const Trial<B> got(backend);
  for (std::size_t stage = 0; stage < wanted.stages.size(); ++stage) {
    float largest = 0;
    for (const float value : wanted.results[stage]) largest = std::max(largest, std::abs(value));
    const auto near = [&](float a, float b) { return std::abs(a - b) <= tolerance * largest; };
    if (std::ranges::equal(got.results[stage], wanted.results[stage], near)) continue;
    fail("the GPU failed its self-test: its ", wanted.stages[stage],
         " differs from the CPU's, so check the card, its driver and cuBLAS, or use the CPU");
  }
}

}  // namespace ductus::detail::gpu
