// The BLSTM layer of layers.cu in cuDNN: the same sizes, fp32 without tensor cores, and one upload an iteration.
#include <cudnn.h>

#include <array>
#include <ductus/core/random.hpp>

#include "cases.hpp"

namespace cuda_cases {
namespace {

void check(cudnnStatus_t status) {
  if (status != CUDNN_STATUS_SUCCESS) detail::fail("cuDNN failed: ", cudnnGetErrorString(status));
}

template <class T>
std::shared_ptr<T> make(cudnnStatus_t (*create)(T**), cudnnStatus_t (*destroy)(T*)) {
  T* made = nullptr;
  check(create(&made));
  return {made, [destroy](T* owned) {
            const cudnnStatus_t status = destroy(owned);
            detail::gpu::check_release(status == CUDNN_STATUS_SUCCESS, cudnnGetErrorString(status));
          }};
}

struct Buffer {
  explicit Buffer(std::size_t size) : bytes(size), memory(detail::gpu::allocate_device(static_cast<Index>(size))) {}

  void copy_from(const void* host) const {
    detail::gpu::check(cudaMemcpyAsync(data, host, bytes, cudaMemcpyHostToDevice), "copy");
  }

  std::size_t bytes;
  Memory memory;
  void* data = memory.get();
};

void randomise(float* values, std::size_t bytes, float limit) {
  Random random({1});
  std::generate_n(values, bytes / sizeof(float), [&] { return random.within(limit); });
}

Buffer random_buffer(std::size_t bytes, float limit) {
  std::vector<float> values(bytes / sizeof(float) + 1);
  randomise(values.data(), bytes, limit);
  Buffer buffer(bytes);
  buffer.copy_from(values.data());
  detail::gpu::check(cudaDeviceSynchronize(), "copy");
  return buffer;
}

void blstm(benchmark::State& state) {
  const auto owned_handle = make(cudnnCreate, cudnnDestroy);
  cudnnHandle_t handle = owned_handle.get();
  const auto dropout = make(cudnnCreateDropoutDescriptor, cudnnDestroyDropoutDescriptor);
  check(cudnnSetDropoutDescriptor(dropout.get(), handle, 0, nullptr, 0, 0));
  const auto rnn = make(cudnnCreateRNNDescriptor, cudnnDestroyRNNDescriptor);
  check(cudnnSetRNNDescriptor_v8(rnn.get(), CUDNN_RNN_ALGO_STANDARD, CUDNN_LSTM, CUDNN_RNN_SINGLE_INP_BIAS,
                                 CUDNN_BIDIRECTIONAL, CUDNN_LINEAR_INPUT, CUDNN_DATA_FLOAT, CUDNN_DATA_FLOAT,
                                 CUDNN_FMA_MATH, inputs, cells, cells, 1, dropout.get(),
                                 CUDNN_RNN_PADDED_IO_DISABLED));

  const std::vector<int> widths(lines, frames);
  const auto sequences = [&](int channels) {
    auto shape = make(cudnnCreateRNNDataDescriptor, cudnnDestroyRNNDataDescriptor);
    check(cudnnSetRNNDataDescriptor(shape.get(), CUDNN_DATA_FLOAT, CUDNN_RNN_DATA_LAYOUT_SEQ_MAJOR_PACKED, frames,
                                    lines, channels, widths.data(), nullptr));
    return shape;
  };
  const auto x_shape = sequences(inputs), y_shape = sequences(2 * cells);
  const auto h_shape = make(cudnnCreateTensorDescriptor, cudnnDestroyTensorDescriptor);
  check(cudnnSetTensorNdDescriptor(h_shape.get(), CUDNN_DATA_FLOAT, 3, std::array{2, lines, cells}.data(),
                                   std::array{lines * cells, cells, 1}.data()));

  std::size_t weight_bytes = 0, work_bytes = 0, kept_bytes = 0;
  check(cudnnGetRNNWeightSpaceSize(handle, rnn.get(), &weight_bytes));
  check(cudnnGetRNNTempSpaceSizes(handle, rnn.get(), CUDNN_FWD_MODE_TRAINING, x_shape.get(), &work_bytes,
                                  &kept_bytes));
  const Buffer x(sizeof(float) * frames * lines * inputs), y(sizeof(float) * frames * lines * 2 * cells);
  const Buffer dx(x.bytes), dy = random_buffer(y.bytes, 0.01F), work(work_bytes), kept(kept_bytes);
  const Buffer w = random_buffer(weight_bytes, 0.1F), dw = random_buffer(weight_bytes, 0);
  const Buffer device_widths(sizeof(int) * lines);
  device_widths.copy_from(widths.data());
  const auto* lengths = static_cast<const int*>(device_widths.data);
  const Memory batch = detail::gpu::allocate_pinned(static_cast<Index>(x.bytes));
  randomise(static_cast<float*>(batch.get()), x.bytes, 1);

  measure(state, [&] {
    x.copy_from(batch.get());
    check(cudnnRNNForward(handle, rnn.get(), CUDNN_FWD_MODE_TRAINING, lengths, x_shape.get(), x.data, y_shape.get(),
                          y.data, h_shape.get(), nullptr, nullptr, h_shape.get(), nullptr, nullptr, w.bytes, w.data,
                          work.bytes, work.data, kept.bytes, kept.data));
    check(cudnnRNNBackwardData_v8(handle, rnn.get(), lengths, y_shape.get(), y.data, dy.data, x_shape.get(),
                                  dx.data, h_shape.get(), nullptr, nullptr, nullptr, h_shape.get(), nullptr,
                                  nullptr, nullptr, w.bytes, w.data, work.bytes, work.data, kept.bytes, kept.data));
    check(cudnnRNNBackwardWeights_v8(handle, rnn.get(), CUDNN_WGRAD_MODE_ADD, lengths, x_shape.get(), x.data,
                                     h_shape.get(), nullptr, y_shape.get(), y.data, dw.bytes, dw.data, work.bytes,
                                     work.data, kept.bytes, kept.data));
    detail::gpu::check(cudaDeviceSynchronize(), "finish its work");
  });
}

BENCHMARK(on_device<blstm>)->Name("cuda/blstm/cudnn")->Apply(settings);

}  // namespace
}  // namespace cuda_cases
