// Each kernel that was written for the device, on every path that it has, against `Cpu`. These tests are small
// enough for compute-sanitizer, and planted-faults.sh shows what they catch.
#include "../../examples/own_policies.hpp"
#include "layer_results.hpp"

namespace device_kernels {

template <int Cells>
void compare_blstm() {
  using Layer = Blstm<Cells, Peepholes, Inside, After, own::Candidate>;
  const std::vector<Index> widths{7, 1, 3, 6, 5};  // two groups, whose lines end at different frames
  compare_layer<Layer>({1, 6}, widths, Precision::fp32);
  compare_layer<Layer>({1, 6}, widths, Precision::bf16, 0.012);
}

TEST_CASE("kernels: an LSTM in one block") {
  compare_blstm<5>();
  compare_blstm<128>();
}

TEST_CASE("kernels: an LSTM in several blocks") {
  compare_blstm<139>();
  compare_blstm<256>();
}

TEST_CASE("kernels: an LSTM too large for the chip") {
  compare_layer<Blstm<700, Inside>>({1, 6}, {19, 1, 3, 6, 5, 2, 4, 7, 8}, Precision::fp32);
  compare_layer<Lstm<1700>>({1, 6}, {3, 2}, Precision::bf16, 0.012);
}

TEST_CASE("kernels: an MDLSTM with its weights on the chip and off it and too large for one block") {
  compare_layer<Mdlstm<3, Inside>>({0, 2}, {6, 1, 12}, Precision::fp32);
  compare_layer<Mdlstm<90>>({5, 2}, {3}, Precision::fp32);
  compare_layer<Mdlstm<130>>({0, 2}, {17, 2}, Precision::fp32);
}

TEST_CASE("kernels: a convolution on tensor cores is exact on values that bf16 holds") {
  const std::vector<Index> widths{23, 1, 40};
  compare_layer<Conv<16, Window<5, 4>, Stride<3, 2>>>({9, 1}, widths, Precision::bf16);
  compare_layer<Conv<7, Window<2, 3>>>({0, 5}, widths, Precision::bf16);
  compare_layer<Conv<32, NoBias>>({4, 16}, widths, Precision::bf16);
  compare_layer<Conv<72, Stride<1, 2>>>({0, 36}, widths, Precision::bf16);
}

template <class B>
std::vector<float> change_by_muon() {
  Model<Chain<Dense<70>, Tanh, Classes>, B> model({{1, 150}, 9, 1, threads(1)});
  Optimizer optimizer(model, {.method = Method::muon});
  const Batch batch = random_batch(model.input(), {70, 33, 400}, model.classes());
  std::vector<float> change = model.weights();
  for (Index step = 0; step < 2; ++step) {
    model.backpropagate(batch, step);
    optimizer.step(1e-3F);
  }
  std::ranges::transform(model.weights(), change, change.begin(), std::minus());
  return change;
}

TEST_CASE("kernels: CTC and two steps of Muon") {
  if (usable<Cuda>()) CHECK(difference(change_by_muon<Cuda>(), change_by_muon<Cpu>()) < 0.01);
}

}  // namespace device_kernels
