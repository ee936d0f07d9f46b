// The BLSTM layer of layers.cu in cuDNN, without dropout, by each of its algorithms in each of its number types.
//
// It is also tried as two layers of one direction on two streams, which the persistent algorithms prefer, and
// replayed from a CUDA graph, which spares it the launches but serves only one shape of batch.
#include <cudnn.h>

#include <array>
#include <ductus/backend/cuda/graph.hpp>
#include <list>

#include "cases.hpp"

namespace cuda_cases {
namespace {

void check(cudnnStatus_t status) {
  if (status == CUDNN_STATUS_SUCCESS) return;
  std::array<char, 256> reason{};
  cudnnGetLastErrorString(reason.data(), reason.size());
  detail::fail("cuDNN failed: ", cudnnGetErrorString(status), ": ", reason.data());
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
  explicit Buffer(std::size_t size) : bytes(size), memory(detail::gpu::allocate_device(static_cast<Index>(size))) {
    constexpr int small_in_every_type = 0x1C;
    detail::gpu::check(cudaMemset(data, small_in_every_type, bytes), "fill memory");
  }

  std::size_t bytes;
  Memory memory;
  void* data = memory.get();
};

struct Numbers {
  cudnnDataType_t values, sums;
  cudnnMathType_t math;
  std::size_t bytes;
};

constexpr std::array algorithms{CUDNN_RNN_ALGO_STANDARD, CUDNN_RNN_ALGO_PERSIST_STATIC,
                                CUDNN_RNN_ALGO_PERSIST_DYNAMIC, CUDNN_RNN_ALGO_PERSIST_STATIC_SMALL_H};
constexpr std::array number_types{Numbers{CUDNN_DATA_HALF, CUDNN_DATA_FLOAT, CUDNN_TENSOR_OP_MATH, 2},
                                  Numbers{CUDNN_DATA_HALF, CUDNN_DATA_HALF, CUDNN_TENSOR_OP_MATH, 2},
                                  Numbers{CUDNN_DATA_BFLOAT16, CUDNN_DATA_FLOAT, CUDNN_TENSOR_OP_MATH, 2},
                                  Numbers{CUDNN_DATA_FLOAT, CUDNN_DATA_FLOAT, CUDNN_DEFAULT_MATH, 4}};

/// A layer with its buffers and its stream.
class Lstm {
 public:
  Lstm(int cells, int lines, int directions, cudnnRNNAlgo_t algorithm, Numbers numbers, bool padded)
      : x_(numbers.bytes * frames * lines * cells), y_(directions * x_.bytes), widths_(sizeof(int) * lines) {
    check(cudnnSetStream(handle_.get(), stream.get()));
    check(cudnnSetDropoutDescriptor(dropout_.get(), handle_.get(), 0, nullptr, 0, 0));
    check(cudnnSetRNNDescriptor_v8(rnn_.get(), algorithm, CUDNN_LSTM, CUDNN_RNN_DOUBLE_BIAS,
                                   directions == 2 ? CUDNN_BIDIRECTIONAL : CUDNN_UNIDIRECTIONAL, CUDNN_LINEAR_INPUT,
                                   numbers.values, numbers.sums, numbers.math, cells, cells, cells, 1,
                                   dropout_.get(),
                                   padded ? CUDNN_RNN_PADDED_IO_ENABLED : CUDNN_RNN_PADDED_IO_DISABLED));
    if (algorithm == CUDNN_RNN_ALGO_PERSIST_DYNAMIC) check(cudnnBuildRNNDynamic(handle_.get(), rnn_.get(), lines));

    const std::vector<int> widths(lines, frames);
    detail::gpu::check(cudaMemcpy(widths_.data, widths.data(), widths_.bytes, cudaMemcpyHostToDevice), "copy");
    for (const auto& [shape, channels] :
         {std::pair(x_shape_.get(), cells), std::pair(y_shape_.get(), directions * cells)}) {
      check(cudnnSetRNNDataDescriptor(
          shape, numbers.values,
          padded ? CUDNN_RNN_DATA_LAYOUT_SEQ_MAJOR_UNPACKED : CUDNN_RNN_DATA_LAYOUT_SEQ_MAJOR_PACKED, frames, lines,
          channels, widths.data(), nullptr));
    }
    check(cudnnSetTensorNdDescriptor(h_shape_.get(), numbers.values, 3, std::array{directions, lines, cells}.data(),
                                     std::array{lines * cells, cells, 1}.data()));

    check(cudnnGetRNNWeightSpaceSize(handle_.get(), rnn_.get(), &w_.bytes));
    check(cudnnGetRNNTempSpaceSizes(handle_.get(), rnn_.get(), CUDNN_FWD_MODE_TRAINING, x_shape_.get(),
                                    &work_.bytes, &kept_.bytes));
    dw_.bytes = w_.bytes;
    for (Buffer* buffer : {&w_, &dw_, &work_, &kept_}) *buffer = Buffer(buffer->bytes);
    detail::gpu::check(cudaDeviceSynchronize(), "fill memory");
  }

  void forward() const {
    check(cudnnRNNForward(handle_.get(), rnn_.get(), CUDNN_FWD_MODE_TRAINING, widths(), x_shape_.get(), x_.data,
                          y_shape_.get(), y_.data, h_shape_.get(), nullptr, nullptr, h_shape_.get(), nullptr,
                          nullptr, w_.bytes, w_.data, work_.bytes, work_.data, kept_.bytes, kept_.data));
  }

  void backward() const {
    check(cudnnRNNBackwardData_v8(handle_.get(), rnn_.get(), widths(), y_shape_.get(), y_.data, dy_.data,
                                  x_shape_.get(), dx_.data, h_shape_.get(), nullptr, nullptr, nullptr,
                                  h_shape_.get(), nullptr, nullptr, nullptr, w_.bytes, w_.data, work_.bytes,
                                  work_.data, kept_.bytes, kept_.data));
    check(cudnnRNNBackwardWeights_v8(handle_.get(), rnn_.get(), CUDNN_WGRAD_MODE_ADD, widths(), x_shape_.get(),
                                     x_.data, h_shape_.get(), nullptr, y_shape_.get(), y_.data, dw_.bytes, dw_.data,
                                     work_.bytes, work_.data, kept_.bytes, kept_.data));
  }

  detail::gpu::Stream stream;

 private:
  const int* widths() const { return static_cast<const int*>(widths_.data); }

  std::shared_ptr<cudnnContext> handle_ = make(cudnnCreate, cudnnDestroy);
  std::shared_ptr<cudnnDropoutStruct> dropout_ = make(cudnnCreateDropoutDescriptor, cudnnDestroyDropoutDescriptor);
  std::shared_ptr<cudnnRNNStruct> rnn_ = make(cudnnCreateRNNDescriptor, cudnnDestroyRNNDescriptor);
  std::shared_ptr<cudnnRNNDataStruct> x_shape_ = make(cudnnCreateRNNDataDescriptor, cudnnDestroyRNNDataDescriptor);
  std::shared_ptr<cudnnRNNDataStruct> y_shape_ = make(cudnnCreateRNNDataDescriptor, cudnnDestroyRNNDataDescriptor);
  std::shared_ptr<cudnnTensorStruct> h_shape_ = make(cudnnCreateTensorDescriptor, cudnnDestroyTensorDescriptor);
  Buffer x_, y_, widths_;
  Buffer dx_{x_.bytes}, dy_{y_.bytes};
  Buffer w_{0}, dw_{0}, work_{0}, kept_{0};
};

/// The arguments are the cells, the lines, the places in the two lists above, the number of layers, whether they
/// are replayed, and whether the batch is laid out as padded. cuDNN refuses many of these.
void blstm(benchmark::State& state) {
  const int lines = static_cast<int>(state.range(1));
  const int count = static_cast<int>(state.range(4));
  std::list<Lstm> layers;
  for (int i = 0; i < count; ++i)
    layers.emplace_back(state.range(0), lines, 2 / count, algorithms.at(state.range(2)),
                        number_types.at(state.range(3)), state.range(6) != 0);
  const detail::gpu::Stream& first = layers.front().stream;
  const detail::gpu::Stream& last = layers.back().stream;
  const detail::gpu::Event event;
  const auto run = [&] {
    for (const auto pass : {&Lstm::forward, &Lstm::backward}) {
      first.record(event);
      last.wait_for(event);
      for (const Lstm& layer : layers) (layer.*pass)();
      last.record(event);
      first.wait_for(event);
    }
  };
  if (state.range(5) == 0) return measure(state, lines, run);
  run();
  const detail::gpu::Graph graph(first, run);
  measure(state, lines, [&] { graph.launch(first); });
}

void add_cases(benchmark::internal::Benchmark* cases) {
  cases->ArgsProduct({blstm_cells, blstm_lines, {0}, {0, 2, 3}, {1}, {0, 1}, {0}});
  cases->ArgsProduct({blstm_cells, blstm_lines, {1, 3}, {0, 1, 2, 3}, {1, 2}, {0}, {0, 1}});
  // The dynamic algorithm compiles a kernel for each case, which takes seconds.
  cases->ArgsProduct({blstm_cells, blstm_lines, {2}, {0}, {1}, {0}, {0}});
}

BENCHMARK(on_device<blstm>)->Name("blstm/cudnn")->Apply(add_cases)->Apply(settings);

}  // namespace
}  // namespace cuda_cases
